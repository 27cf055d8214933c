# yaml-language-server: $schema=../../schemas/index-spec.schema.json
spec_version: 1
id: price_weighted
name: USA Price Weighted 30
description: The 30 largest US securities, one share of each at every review.

parent: usa

selection:
  rank_by: market_cap
  per: security
  count: 30

buffer: 30%

# Between reviews it holds its stocks like any index here, so a split moves no weight until the next.
weighting:
  strategy: proportional
  by: price

calendar:
  months: [February, May, August, November]
