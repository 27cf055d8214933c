# yaml-language-server: $schema=../schemas/spec-test.schema.json
cases:
  - name: Standard is the companies down to 85% of float cap
    # 40 + 20 + 10 + 8 + 6 = 84, so F is the company at 85%.
    universe: |
      security_id,country,full_market_cap
      A,US,40
      B,US,20
      C,US,10
      D,US,8
      E,US,6
      F,US,5
      G,US,4.5
      H,US,4
      I,US,2.5
    review: 2026-05
    expect:
      members: [A, B, C, D, E, F]
      weights: {A: 40/89}
