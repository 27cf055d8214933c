# yaml-language-server: $schema=../schemas/spec-test.schema.json
cases:
  - name: countries weigh their GDP of the year before, and securities follow the parent
    review: 2026-05
    parent: &parent |
      security_id,country,market_cap
      A,US,60
      B,US,20
      C,BR,20
    tables: &tables
      gdp: |
        country,year,gdp
        US,2025,600
        BR,2025,400
        BR,2026,9000
        JP,2025,500
    expect:
      weights: {A: 45%, B: 15%, C: 40%}

  - name: a newcomer moves weights inside its country only, and a new country waits
    parent: *parent
    tables: *tables
    parent_after: |
      security_id,country,market_cap
      A,US,60
      B,US,20
      C,BR,20
      D,BR,60
      E,JP,50
    expect:
      weights: {A: 45%, B: 15%, C: 10%, D: 30%}

  - name: a figure up to three years older stands in
    parent: *parent
    tables:
      gdp: |
        country,year,gdp
        US,2025,600
        BR,2022,200
    expect:
      weights: {C: 25%}
      notice: "Brazil: 2022"

  - name: an older one does not
    parent: *parent
    tables:
      gdp: |
        country,year,gdp
        US,2025,600
        BR,2021,200
    expect:
      error: no GDP for Brazil
