# Currencies that have long been on one side of parity with the US dollar. A rate on the other side is
# most likely quoted the other way round.
over_one_per_usd: [AED, CLP, CNY, COP, CZK, DKK, EGP, HKD, HUF, IDR, INR, JPY, KRW, MXN, MYR, NOK, PHP,
                   QAR, SAR, SEK, THB, TWD]
under_one_per_usd: [GBP, KWD]

# FRED's monthly series. The daily ones have a D in front.
fred_series: {EXUSEU: EUR, EXUSUK: GBP, EXUSAL: AUD, EXUSNZ: NZD, EXJPUS: JPY, EXCHUS: CNY, EXCAUS: CAD,
              EXSZUS: CHF, EXKOUS: KRW, EXINUS: INR, EXBZUS: BRL, EXMXUS: MXN, EXHKUS: HKD, EXTAUS: TWD,
              EXSIUS: SGD, EXTHUS: THB, EXMAUS: MYR, EXSFUS: ZAR, EXSDUS: SEK, EXNOUS: NOK, EXDNUS: DKK,
              EXSLUS: LKR}
