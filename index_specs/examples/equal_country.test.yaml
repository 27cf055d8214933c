# yaml-language-server: $schema=../../schemas/spec-test.schema.json
cases:
  - name: an IPO takes its weight from its own country
    parent: |
      security_id,country,market_cap
      A,US,90
      B,JP,10
    events: |
      type,security_id
      ipo,C
    parent_after: |
      security_id,country,market_cap
      A,US,90
      B,JP,10
      C,JP,30
    expect:
      weights: {A: 50%, B: 12.5%, C: 37.5%}
