# yaml-language-server: $schema=../../schemas/index-spec.schema.json
spec_version: 1
id: quality_tilt
name: World Quality Tilt
description: World, tilted towards a high return on equity within each sector.

parent: world

fields:
  # Missing where book value is not positive.
  roe:
    expression: earnings / max(book_value, 0)
    label: return on equity
  quality: fill_missing(zscore(winsorise(roe, 0.05, 0.95), within=sector), 0)
  # Always positive, and 1 for an average company.
  score: 1 + quality if quality >= 0 else 1 / (1 - quality)

weighting:
  strategy: tilt
  by: score

calendar:
  months: [May, November]
