# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: value_weighted
name: All Country Value Weighted
description: Every security of the parent, weighted by book value, earnings, sales and cash earnings.

parent: all_country

fields:
  book_value:
    accounts: {item: book_value}
  earnings:
    accounts: {item: earnings, fiscal_years: 3}
  sales:
    accounts: {item: sales, fiscal_years: 3}
  cash_earnings:
    accounts: {item: cash_earnings, fiscal_years: 3}

weighting:
  strategy: composite
  # The order matters: a missing variable takes the mean of the weights before it.
  variables: [book_value, earnings, sales, cash_earnings]
  float_adjusted: true
  zero_weight_share: 25%
  # Regional versions take these factors, so a one-region snapshot gets a warning.
  min_countries: 30

calendar:
  months: [May, November]
  effective: last business day
  announce: 9 business days before
  data_cutoff: end of previous month
  weights_fixed: announcement

events:
  addition: wait
  ipo: wait
  spin_off: wait
  acquisition:
    member_buys_member: keep_factor
    member_buys_outsider: keep_factor
    outsider_buys_member: wait
  merger:
    member_with_member: average_factor
    member_with_outsider: inherit_if_linked
  conversion: inherit_factor
  country_change: inherit_factor
  exchange_change: inherit_factor
