# yaml-language-server: $schema=../../schemas/spec-test.schema.json
cases:
  - name: each part keeps its own proportions
    parent: |
      security_id,country,market_cap
      A,US,72
      B,JP,18
      C,BR,10
    expect:
      weights: {A: 56%, B: 14%, C: 30%}
