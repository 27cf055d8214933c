# yaml-language-server: $schema=../../schemas/index-spec.schema.json
spec_version: 1
id: low_volatility
name: World Low Volatility
description: The 100 calmest securities of World, each weighted by one over its volatility.

parent: world

fields:
  volatility:
    volatility: {months: 12}

selection:
  rank_by: volatility
  order: lowest
  per: security
  count: 100

weighting:
  strategy: proportional
  by: 1 / volatility

calendar:
  months: [February, May, August, November]
