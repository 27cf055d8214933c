# yaml-language-server: $schema=../../schemas/spec-test.schema.json
cases:
  - name: sales count by free float, and an issuer's are split between its classes
    parent: |
      security_id,issuer_id,country,market_cap,fif
      A1,A,US,30,1
      A2,A,US,10,1
      B,B,US,50,0.5
    tables:
      fundamentals: |
        issuer_id,period_end,sales
        A,2025-12-31,80
        B,2025-12-31,40
    expect:
      weights: {A1: 60%, A2: 20%, B: 20%}
