# yaml-language-server: $schema=../../schemas/index-spec.schema.json
spec_version: 1
id: momentum
name: World Momentum
description: The 100 companies of World that rose most over a year, leaving out the last month.

parent: world

fields:
  momentum:
    trailing_return: {months: 12, skip_months: 1}

selection:
  rank_by: momentum
  count: 100

buffer: 50%

constraints:
  - {cap: 5%, per: issuer}

calendar:
  months: [May, November]
