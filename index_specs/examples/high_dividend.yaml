# yaml-language-server: $schema=../../schemas/index-spec.schema.json
spec_version: 1
id: high_dividend
name: World High Dividend
description: The highest-yielding 30% of World by cap, weighted by float cap.

parent: world
# A yield this high is more often a coming cut than an income.
filter: dividend_yield < 0.15

fields:
  dividend_yield:
    dividend_yield: {months: 12}

selection:
  rank_by: dividend_yield
  coverage: 30%

buffer: 20%

constraints:
  - {cap: 5%, per: issuer}

calendar:
  months: [May, November]
