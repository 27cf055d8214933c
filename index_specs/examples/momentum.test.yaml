# yaml-language-server: $schema=../../schemas/spec-test.schema.json
cases:
  - name: a split is no loss, and the last month does not count
    review: 2026-05
    with: {selection: {count: 1}, constraints: []}
    parent: |
      security_id,country,market_cap
      SPLIT,US,10
      LATE,US,10
    tables:
      prices: |
        date,SPLIT,LATE
        2025-05-01,100,100
        2026-04-01,60,110
        2026-05-15,60,200
      events: |
        date,type,security_id,ratio
        2026-01-05,split,SPLIT,2
    expect:
      members: [SPLIT]
