# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: gdp_weighted_legacy
name: All Country GDP Weighted (legacy method)
description: >-
  Each country weighs its share of GDP at the review. Country factors then stay constant, so country
  weights also move with changes in market cap.

extends: gdp_weighted

weighting:
  hold_between_reviews: false
