# yaml-language-server: $schema=../../schemas/spec-test.schema.json
cases:
  - name: a capped sector keeps its proportions, and the excess goes to the others
    with:
      constraints: [{cap: 50%, per: sector}]
    parent: |
      security_id,country,sector,market_cap
      A,US,Energy,60
      B,US,Energy,20
      C,US,Utilities,15
      D,US,Materials,5
    expect:
      weights: {A: 37.5%, B: 12.5%, C: 37.5%, D: 12.5%}
