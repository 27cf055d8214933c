# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: usa_value_weighted
name: USA Value Weighted
description: Every security of USA, weighted by book value, earnings, sales and cash earnings.

extends: value_weighted
parent: usa

weighting:
  # A fund's file has no free floats, so a company counts with all its shares.
  float_adjusted: false
  min_countries: 1
