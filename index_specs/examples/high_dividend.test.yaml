# yaml-language-server: $schema=../../schemas/spec-test.schema.json
cases:
  - name: the best yields are taken until they cover 30% of the parent
    with: {constraints: []}
    parent: |
      security_id,country,market_cap,dividend_yield
      TRAP,US,10,20%
      A,US,10,6%
      B,US,30,4%
      C,US,50,1%
    expect:
      weights: {A: 25%, B: 75%}
