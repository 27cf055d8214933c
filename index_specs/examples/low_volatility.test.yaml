# yaml-language-server: $schema=../../schemas/spec-test.schema.json
cases:
  - name: half the volatility gives twice the weight
    with: {selection: {count: 2}}
    parent: |
      security_id,country,market_cap,volatility
      A,US,10,10%
      B,US,10,20%
      C,US,80,30%
    expect:
      weights: {A: 2/3, B: 1/3}
