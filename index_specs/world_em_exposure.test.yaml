# yaml-language-server: $schema=../schemas/spec-test.schema.json
cases:
  - name: weights are float cap times exposure, and a region is split by GDP
    # A: 50% x (300 / 400). B: 25%. C has none, and D is not in World.
    parent: |
      security_id,country,market_cap
      A,US,20
      B,JP,20
      C,US,20
      D,CN,40
    tables:
      segments: |
        issuer_id,period_end,segment,revenue
        A,2025-12-31,Domestic,50
        A,2025-12-31,Asia,50
        B,2025-12-31,Japan,75
        B,2025-12-31,China,25
        C,2025-12-31,United States,100
        D,2025-12-31,China,100
      gdp: |
        country,year,gdp
        CN,2025,300
        JP,2025,100
    expect:
      weights: {A: 60%, B: 40%}

  - name: the buffer keeps a member ranked 6th ahead of a newcomer ranked 5th
    with: {selection: {count: 5}}
    parent: |
      security_id,country,market_cap,em_exposure
      A,US,10,0.9
      B,US,10,0.8
      C,US,10,0.7
      D,US,10,0.6
      E,US,10,0.5
      F,US,10,0.4
      G,US,10,0.3
    current: [F, G]
    expect:
      members: [A, B, C, D, F]

  - name: issuers tied with the last one come in with it
    with: {selection: {count: 2}}
    parent: |
      security_id,country,market_cap,em_exposure
      A,US,10,0.9
      B,US,10,0.5
      C,US,10,0.5
      D,US,10,0.4
    expect:
      members: [A, B, C]
