# yaml-language-server: $schema=../../schemas/spec-test.schema.json
cases:
  - name: four issuers may be large, the fifth is held at 4.5%, and the rest share what is left
    # 100% - 4 x 9% - 4.5% = 59.5%, over 14 equal issuers.
    parent: |
      security_id,country,sector,market_cap
      A,US,Information Technology,200
      B,US,Information Technology,190
      C,US,Information Technology,180
      D,US,Information Technology,170
      E,US,Information Technology,100
      F,US,Information Technology,10
      G,US,Information Technology,10
      H,US,Information Technology,10
      I,US,Information Technology,10
      J,US,Information Technology,10
      K,US,Information Technology,10
      L,US,Information Technology,10
      M,US,Information Technology,10
      N,US,Information Technology,10
      O,US,Information Technology,10
      P,US,Information Technology,10
      Q,US,Information Technology,10
      R,US,Information Technology,10
      S,US,Information Technology,10
    expect:
      weights: {A: 9%, B: 9%, C: 9%, D: 9%, E: 4.5%, F: 4.25%, S: 4.25%}
