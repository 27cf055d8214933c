# yaml-language-server: $schema=../../schemas/index-spec.schema.json
spec_version: 1
id: screened_tilt
name: World Screened
description: World without Energy and low scorers, tilted towards a high score.

parent: world
# A company with no score is left out, and the announcement says so.
filter: sector != 'Energy' and esg_score >= 3
from_data: [esg_score]

weighting:
  strategy: tilt
  by: esg_score

constraints:
  - {cap: 3x, per: security}

calendar:
  months: [May, November]
