# yaml-language-server: $schema=../schemas/spec-test.schema.json
cases:
  - name: it takes the all-country factors, and is not computed afresh
    # All country: A 50% (no accounts), B 10%, C 40%. Afresh, A and B would be 2/3 and 1/3.
    parent: |
      security_id,country,market_cap,fif
      A,US,50,1
      B,JP,25,1
      C,BR,25,1
    tables:
      fundamentals: |
        issuer_id,period_end,book_value,earnings,sales,cash_earnings
        B,2025-12-31,1,1,1,1
        C,2025-12-31,4,4,4,4
    expect:
      weights: {A: 5/6, B: 1/6}
