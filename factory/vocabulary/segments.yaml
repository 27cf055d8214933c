# The grammar of segment labels. Places are in index_specs/reference/regions.yaml.
words:
  and: [plus, including, includes, incl]
  other: [others, rest of, rest, remaining, remainder of, elsewhere, various]
  excluding: [excl, ex, except, other than, outside, outside of, non, without, less, excludes]
  world: [worldwide, global]
  abroad: [international, intl, foreign, overseas, export, exports]
  domestic: [home, home country, country of domicile]
  total: [totals, total as filed, subtotal, grand total, consolidated, group]
  mostly: [predominantly, substantially all, substantially, primarily, principally, mainly, almost all,
           entirely, solely, largely, chiefly, essentially all, virtually all, nearly all,
           exclusively, wholly]
  no place: [eliminations, elimination, intersegment, intercompany, hedging, hedging gains, hedging losses,
             hedging gains losses, reconciling items, unallocated, not reported, not disclosed,
             no geography]
  filler: [the, of, in, from, to, all, net, sales, revenue, revenues, operations, operation, business,
           businesses, market, markets, country, countries, region, regions, area, areas, geographic,
           geographical, geographies, segment, segments, customers, external, locations, territories,
           based, is, are, was, were, derived, coming, comes, come, came, generated, earned, made,
           arising, attributable, attributed, originating, within, our, its, turnover]

# Whole labels only: 'Emerging Europe' is not the two together.
classes:
  developed: [developed markets, developed countries, mature markets]
  not developed: [emerging markets, emerging countries, developing markets, developing countries]

# Markets that a label may give as parts of a country.
parts:
  CN: [HK, MO, TW]
