# Names that Babel does not have, as statistical offices and fund managers write them.
names:
  AE: [UAE, U.A.E.]
  BA: [Bosnia]
  BN: [Brunei Darussalam]
  BO: ["Bolivia, Plurinational State of"]
  CD: ["Congo, Dem. Rep.", "Congo, Dem. Rep. of the", Democratic Republic of the Congo, DR Congo]
  CG: ["Congo, Rep.", "Congo, Republic of", Republic of Congo]
  CI: [Ivory Coast]
  CN: ["China, People's Republic of", People's Republic of China, PRC, Mainland China, China Mainland,
       Chinese Mainland]
  CV: [Cabo Verde, Cape Verde]
  CZ: [Czech Republic, Tschechische Republik, Repubblica Ceca, République tchèque]
  EG: ["Egypt, Arab Rep."]
  ET: [Federal Democratic Republic of Ethiopia]
  FM: ["Micronesia, Fed. Sts.", "Micronesia, Fed. States of"]
  GB: [UK, Great Britain, Britain, England, Großbritannien, Gran Bretagna, Grande-Bretagne]
  HK: [Hong Kong, Hong Kong SAR, Hongkong]
  IR: ["Iran, Islamic Rep.", Islamic Republic of Iran]
  KG: [Kyrgyz Republic]
  KP: ["Korea, Dem. People's Rep.", Korea (North)]
  KR: [Korea, Korea (South), "Korea, Rep.", "Korea, Republic of", Republic of Korea, Corea, Corée,
       Korea (Süd), Republik Korea, "Korea, Republik", Corée (Sud)]
  LA: [Lao PDR, Lao People's Democratic Republic]
  MF: [St. Martin (French part)]
  MK: [Macedonia, FYR Macedonia]
  MM: [Myanmar, Burma]
  MO: [Macao, Macau, Macao SAR, Macau SAR]
  MY: [Malesia]
  NL: [Holland, Olanda]
  PR: [Puerto Rico (US)]
  PS: [West Bank and Gaza, Palestine]
  RU: [Russian Federation, Russische Föderation, Federazione Russa, Fédération de Russie]
  SK: [Slovak Republic]
  SO: ["Somalia, Fed. Rep."]
  SS: ["South Sudan, Republic of"]
  SX: [Sint Maarten (Dutch part)]
  SY: [Syrian Arab Republic]
  SZ: [Swaziland]
  TR: [Turkey, Türkiye, "Türkiye, Republic of"]
  TW: [Taiwan Province of China, "Taiwan, China", Chinese Taipei, Taiwan (Republic of China)]
  TZ: [United Republic of Tanzania]
  US: [USA, United States of America, Vereinigte Staaten von Amerika, Stati Uniti d'America,
       États-Unis d'Amérique]
  VC: [St. Vincent and the Grenadines]
  VE: ["Venezuela, RB"]
  VG: [Virgin Islands (British)]
  VI: [Virgin Islands (U.S.)]
  VN: [Viet Nam]
  XK: [XKX, UVK]
  YE: ["Yemen, Rep."]

# Words of a state's formal name, which may stand in any order around its usual one. "Democratic"
# is not among them, since it tells the Koreas and the Congos apart.
formal_words: [the, and, of, s, republic, rep, kingdom, principality, commonwealth, federation, federal,
               federative, fed, people, peoples, islamic, socialist, bolivariana, bolivarian,
               plurinational, state, sultanate, special, administrative, region, sar,
               repubblica, popolare, federazione, di, del, della, republik, volksrepublik, von, der,
               republique, populaire, de, du, la, le, republica, popular, republiek, van]

# Rows of a GDP table whose name holds one of these, and is no country's name, are sums of countries.
aggregates: [world, region, economies, income, area, union, asean, africa, asia, europe, america,
             caribbean, pacific, middle east, hemisphere, australia and new zealand, small states,
             demographic, ida, ibrd, oecd, fragile, poor countries, least developed, not classified,
             channel islands]

# Markets whose trading week starts on Sunday, or did.
trade_on_sundays: [AE, BD, BH, EG, IL, IQ, IR, JO, KW, NP, OM, PS, QA, SA]

# Whose holidays explain a day on which a country's closes do not move.
main_exchanges: {AT: XWBO, AU: XASX, BE: XBRU, BR: BVMF, CA: XTSE, CH: XSWX, CN: XSHG, DE: XETR, DK: XCSE,
                 ES: XMAD, FI: XHEL, FR: XPAR, GB: XLON, HK: XHKG, IE: XDUB, IN: XBOM, IT: XMIL, JP: XTKS,
                 KR: XKRX, MX: XMEX, NL: XAMS, "NO": XOSL, SE: XSTO, SG: XSES, TW: XTAI, US: XNYS, ZA: XJSE}
