# yaml-language-server: $schema=../../schemas/spec-test.schema.json
cases:
  - name: each country is weighted afresh
    index: equal_by_country_jp
    parent: |
      security_id,country,market_cap
      A,US,90
      B,JP,9
      C,JP,1
    expect:
      weights: {B: 50%, C: 50%}
