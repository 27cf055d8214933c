# yaml-language-server: $schema=../schemas/index-spec.schema.json
spec_version: 1
id: all_country
name: All Country
description: Large and mid caps of developed and emerging markets, weighted by float cap.

# Used only where the data does not bring this index as members or as a parent snapshot.
size_segments: [large, mid]

construction:
  classes:
    developed:
      size_scale: 100%
      fewest_standard: 5
      liquidity: {long_turnover: 20%, short_turnover: 20%, days_traded: 90%}
      constituent_liquidity: {long_turnover: 13.3333333333%, short_turnover: 5%, days_traded: 80%}
    emerging:
      size_scale: 50%
      fewest_standard: 3
      liquidity: {long_turnover: 15%, short_turnover: 15%, days_traded: 80%}
      constituent_liquidity: {long_turnover: 10%, short_turnover: 5%, days_traded: 70%}
  reference_class: developed
  shared_markets:
    Developed Europe: {class: developed, region: Europe}

  security_types:
    qualify: [share, stock, equity, common, common share, common stock, ordinary, ordinary share,
              company share, preferred, preferred share, preferred stock, preference share, REIT,
              depositary receipt, ADR, GDR, stapled security]
    qualify_in:
      income trust: [CA]
      Canadian income trust: [CA]
    excluded: [ETF, fund, mutual fund, closed-end fund, investment trust, pooled vehicle, partnership,
               limited partnership, LP, MLP, derivative, warrant, right, option, future]

  inclusion_factor:
    rounding:
      - {from: 15%, step: 5%, round: up}
      - {from: 0%, step: 1%, round: nearest}
    foreign_limit_step: 1%
    low_foreign_room: 25%
    low_foreign_room_factor: 50%

  investable:
    minimum_size_at: 99%
    float_cap: 50%
    fif: 15%
    foreign_room: 15%
    listed_months: 3
    long_months: 12
    short_months: 3

  coverage: {large: 70%, standard: 85%, imi: 99%}
  size_range: {low: 0.5, high: 1.15}
  final: {float_cap: 50%, low_fif_float_cap: 90%, constituent_share: 66.6666666667%}

  full_reviews: {months: [May, November], stay: 0.666666666667, enter: 1.5}
  interim_reviews: {stay: 0.5, enter: 1.8}
  ipo: {size: 1.8, after_days: 10}

calendar:
  months: [February, May, August, November]
  effective: last business day
  announce: 10 business days before
  weights_fixed: announcement
