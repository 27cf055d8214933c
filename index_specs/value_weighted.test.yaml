# yaml-language-server: $schema=../schemas/spec-test.schema.json
cases:
  - name: the mean of four weights, with a loss counting as 0
    # A: (25% + 100% + 50% + 75%) / 4
    parent: &parent |
      security_id,country,market_cap,fif
      A,US,50,1
      B,BR,50,1
    tables:
      fundamentals: |
        issuer_id,period_end,book_value,earnings,sales,cash_earnings
        A,2025-12-31,10,5,40,30
        B,2025-12-31,30,-5,40,10
    expect:
      weights: {A: 62.5%, B: 37.5%}

  - name: a security with nothing positive keeps a quarter of its parent weight
    parent: *parent
    tables:
      fundamentals: |
        issuer_id,period_end,book_value,earnings,sales,cash_earnings
        A,2025-12-31,10,5,40,30
        B,2025-12-31,-1,-5,0,-10
    expect:
      weights: {A: 87.5%, B: 12.5%}
