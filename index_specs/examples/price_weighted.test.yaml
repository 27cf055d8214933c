# yaml-language-server: $schema=../../schemas/spec-test.schema.json
cases:
  - name: size decides who is in, and price the weight
    with: {selection: {count: 2}}
    parent: |
      security_id,country,market_cap,price
      A,US,900,25
      B,US,500,75
      C,US,100,400
    expect:
      weights: {A: 25%, B: 75%}
