spec_version: 1
id: early
parent: market
base: {date: 2026-05-11}
selection: {rank_by: market_cap, count: 2}
weighting: {strategy: proportional, by: score}
calendar: {months: [May], weights_fixed: announcement}
