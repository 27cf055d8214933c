# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: world_value
name: World Value
description: The value half of World. With World Growth it adds up to World.

parent: world

fields:
  market: "'Developed Europe' if market_class == 'developed' and in_region('Europe') else country"
  book_to_price: book_value / full_market_cap
  # In USD, for this security: a column of the securities or attributes table.
  forward_earnings_to_price: forward_earnings / full_market_cap
  dividend_yield:
    dividend_yield: {months: 12}
  earnings_growth:
    accounts_growth: {item: earnings, fiscal_years: 5}
  sales_growth:
    accounts_growth: {item: sales, fiscal_years: 5}
  # Earnings that are not paid out, over the book value that they are added to.
  internal_growth: (earnings - dividend_yield * full_market_cap) / max(book_value, 0)

from_data: [forward_earnings]

style:
  side: value
  value: [book_to_price, forward_earnings_to_price, dividend_yield]
  growth: [earnings_growth, sales_growth, internal_growth]
  within: market
  winsorise: 5%
  zones:
    - {from: 80%, factor: 100%}
    - {from: 60%, factor: 65%}
    - {from: 40%, factor: 50%}
    - {from: 20%, factor: 35%}
    - {from: 0%, factor: 0%}
  buffer: {narrow: 0.2, wide: 0.4}
  full_reviews: [May, November]

calendar:
  months: [February, May, August, November]
  effective: last business day
  announce: 10 business days before
  weights_fixed: announcement
