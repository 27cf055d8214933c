# yaml-language-server: $schema=../schemas/spec-test.schema.json
cases:
  - name: the largest issuers weigh the same, and share classes split theirs
    with: {selection: {count: 2}}
    parent: |
      security_id,issuer_id,market_cap
      A1,A,300
      A2,A,100
      B,B,350
      C,C,320
    expect:
      weights: {A1: 37.5%, A2: 12.5%, B: 50%}
