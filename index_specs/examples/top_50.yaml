# yaml-language-server: $schema=../../schemas/index-spec.schema.json
spec_version: 1
id: top_50
name: World Top 50
description: The 50 largest companies of World.

parent: world

selection:
  rank_by: market_cap
  count: 50

# The top 40 are in. Members then stay down to rank 60.
buffer: 20%

calendar:
  months: [March, June, September, December]
  effective: third Friday
  announce: 5 business days before
