# yaml-language-server: $schema=../schemas/spec-test.schema.json
cases:
  - name: each issuer gets 1/N, which its classes share by float cap
    parent: |
      security_id,issuer_id,market_cap
      A1,A,300
      A2,A,100
      B,B,50
    expect:
      weights: {A1: 37.5%, A2: 12.5%, B: 50%}

  - name: a spin-off takes its owner's factor
    parent: |
      security_id,market_cap
      A,100
      B,900
    events: |
      type,security_id,new_id
      spin_off,A,N
    parent_after: |
      security_id,market_cap
      A,60
      N,40
      B,900
    expect:
      weights: {A: 30%, N: 20%, B: 50%}
