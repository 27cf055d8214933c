# yaml-language-server: $schema=../../schemas/spec-test.schema.json
cases:
  - name: excluded, low and missing scores are out
    parent: |
      security_id,country,sector,market_cap,esg_score
      A,US,Utilities,30,8
      B,US,Utilities,40,4
      OIL,US,Energy,10,9
      LOW,US,Utilities,10,2
      UNRATED,US,Utilities,10,
    expect:
      weights: {A: 60%, B: 40%}
      notice: UNRATED
