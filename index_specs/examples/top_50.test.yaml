# yaml-language-server: $schema=../../schemas/spec-test.schema.json
cases:
  - name: share classes count together, and a member in the buffer keeps its place
    with: {selection: {count: 2}, buffer: 50%}
    parent: |
      security_id,issuer_id,country,market_cap
      A1,A,US,30
      A2,A,US,30
      B,B,US,50
      C,C,US,40
      D,D,US,10
    current: [C, D]
    expect:
      weights: {A1: 30%, A2: 30%, C: 40%}
