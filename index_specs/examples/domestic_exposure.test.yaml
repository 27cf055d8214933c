# yaml-language-server: $schema=../../schemas/spec-test.schema.json
cases:
  - name: home differs from company to company
    parent: |
      security_id,country,market_cap
      A,US,10
      B,JP,10
      C,JP,10
    tables:
      segments: |
        issuer_id,period_end,segment,revenue
        A,2025-12-31,Domestic,90
        A,2025-12-31,International,10
        B,2025-12-31,Japan,60
        B,2025-12-31,United States,40
        C,2025-12-31,United States,100
    expect:
      weights: {A: 60%, B: 40%}
