# yaml-language-server: $schema=../../schemas/spec-test.schema.json
cases:
  - name: z-scores of 1 and -1 give scores of 2 and 1/2, and no accounts a score of 1
    parent: |
      security_id,country,sector,market_cap,earnings,book_value
      A,US,Energy,10,3,10
      B,US,Energy,10,1,10
      C,US,Energy,10,,
    expect:
      weights: {A: 4/7, B: 1/7, C: 2/7}
