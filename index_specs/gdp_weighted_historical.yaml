# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: gdp_weighted_historical
name: All Country GDP Weighted (rules as they stood)
description: >-
  Each country weighs its share of GDP at the review. Until May 2012 country factors then stayed
  constant. Since then a country's weight moves only with performance.

extends: gdp_weighted_legacy

amendments:
  - from: 2012-05
    why: Changes in market cap that are no performance no longer move a country's weight.
    with:
      weighting: {hold_between_reviews: true}
