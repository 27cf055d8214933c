spec_version: 1
id: sector_stepwise_capped
name: World Technology, Capped in Steps
description: One sector, with the stepwise caps that keep a fund within diversification rules.

parent: world
filter: sector == 'Information Technology'

capping:
  per: issuer
  steps:
    - {each_above: 24%, to: 23%}
    - {sum_above: 4.8%, over: 50%, to: 45%, floor: 4.5%}
  others: {below: 4.8%, cap: 4.5%}
  # A fund is tested at the quarter's end, so the steps run once more just before it.
  check: {months: [March, June, September, December], day: 1 business day before last business day}

calendar:
  months: [March, June, September, December]
  effective: third Friday
  announce: Wednesday before second Friday
  weights_fixed: announcement

events:
  addition: float_weight
  spin_off: inherit_factor
