# yaml-language-server: $schema=../schemas/spec-test.schema.json
cases:
  - name: the cheap company is value, and the growing one is not
    parent: |
      security_id,country,market_cap,book_to_price,sales_growth
      CHEAP,US,50,0.9,0.01
      GROWING,US,50,0.1,0.2
    expect:
      weights: {CHEAP: 100%}
