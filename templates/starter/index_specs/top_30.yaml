# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: top_30
name: Top 30 Equal Weighted
description: The largest companies of the parent, each with the same weight.

parent: all_country

selection:
  rank_by: market_cap
  count: 30

buffer: 20%

weighting:
  strategy: equal

calendar:
  months: [May, November]
  effective: last business day
  announce: 9 business days before
