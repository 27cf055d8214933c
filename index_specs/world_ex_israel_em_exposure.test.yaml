# yaml-language-server: $schema=../schemas/spec-test.schema.json
cases:
  - name: Israeli securities are taken out, and the rest renormalised
    parent: |
      security_id,country,market_cap,em_exposure
      A,US,10,0.3
      B,JP,10,0.1
      C,IL,10,0.6
    expect:
      weights: {A: 75%, B: 25%}
