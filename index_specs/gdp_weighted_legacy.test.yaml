# yaml-language-server: $schema=../schemas/spec-test.schema.json
cases:
  - name: a newcomer takes its country's factor, and so raises the country's weight
    # Brazil's factor is 40% / 20% = 2, and the US's 60% / 80% = 0.75.
    parent: |
      security_id,country,market_cap
      A,US,80
      C,BR,20
    tables:
      gdp: |
        country,year,gdp
        US,2025,600
        BR,2025,400
    parent_after: |
      security_id,country,market_cap
      A,US,80
      C,BR,20
      D,BR,50
    expect:
      weights: {A: 30%, C: 20%, D: 50%}
