# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: equal_weighted
name: All Country Equal Weighted
description: Every issuer of the parent has the same weight.

parent: all_country

weighting:
  strategy: equal
  per: issuer

calendar:
  months: [February, May, August, November]
  effective: last business day
  announce: 9 business days before
  weights_fixed: effective

events:
  addition: review_weight
  ipo: review_weight
  spin_off: inherit_factor
  acquisition:
    member_buys_member: average_factor
    member_buys_outsider: keep_factor
    outsider_buys_member: review_weight
  merger:
    member_with_member: average_factor
    member_with_outsider: review_weight
  conversion: inherit_factor
  country_change: inherit_factor
  exchange_change: inherit_factor
