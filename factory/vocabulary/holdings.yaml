# Values in funds' holdings files. Patterns are regular expressions, matched against lower-case words.

# An asset class is equity if it matches `equity` and not `not_equity`.
equity: equit|aktie|azion|action|stock|shares?\b|reit|real estate investment|deposit[ao]ry|\b[ag]dr|prefer|common|ordinary|stapled
not_equity: cash|money|geldmarkt|monetar|liquidit|tresorerie|especes|currenc|devise|\bfx\b|forward|future|swap|option|warrant|\bright|bezugsrecht|derivat|margin|collateral|bond|fixed income|anleihe|obbligaz|obligat|treasury|reserves|fund|fonds|\betf|index

not_equity_sectors: ^cash|derivat|^liquidit|^currency$|^futures?$



no_sector: ^(unassigned|dummy|unclassified)$

not_equity_titles: fixed income|bonds?\b|reserves|cash|derivat

# Where a file has no asset classes: names of lines that are not shares, beside those of currencies.
not_equity_names:
  - ^(cash|[a-z]{3} cash|u s dollars?|pound sterling|yen|yuan renminbi|\w+ currency)$
  - ^cash (and|collateral|balance|equivalents?)\b
  - net other assets|other assets (and|less)|pending dividends|^contra\b
  - money m(ar)?ke?t|\bmm (fund|class)|\bgov(t|ernment)? m ?m|liquidity fund|government agency portfolio
  - global liquidity|liquidity (seri|portfolio)|\b(trsy|treasury|govt|government) oblig
  - ^dummy$|\binstitutional liq
  - treasury bill|\be ?mini\b|\bfut(ures?)?\b.*\d
  - \b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec) ?\d\d(\d\d)?$

# The stems of each sector's name in German, Italian, French, Spanish and Dutch. The first that
# matches counts. None is met in an English name, which stays as the file has it.
sectors:
  Communication: kommunikation|comunicazion|^la communication|de communication|comunicacion|communicatie
  Consumer Discretionary: ^zyklisch|nicht basiskonsum|discrezional|voluttuar|discretionnaire|(?<!non )cyclique|discrecional|luxe consum|^cyclische
  Consumer Staples: nicht ?zyklisch|basiskonsum|largo consumo|prima necessita|primera necesidad|consum[oi] (di base|primari|basico)|consommation (de base|courante|non cyclique)|basisconsum
  Energy: ^energi[ae]$
  Financials: ^(servizi |services |servicios )?(finanz|financier|financiele|finance$)
  Health Care: gesundheit|sanita(?!ry|tion)|sanidad|\bsalu(te|d)\b|\bsante\b|gezondheid
  Industrials: ^(industri(e|es|ali|a|ales|els?)|industrie(unternehmen|werte|guter)|(prodotti|titoli|beni) industriali|valeurs industrielles)$
  Information Technology: ^it$|informationstechn(ik|ologie)|tecnolog|technologies? de l information|informatietechn|^informatica$
  Materials: ^material(ien|i|es|en)\b|materiaux|grundstoffe|werkstoffe|materie prime
  Real Estate: immobili|inmobiliari|vastgoed|onroerend
  Utilities: ^versorg|pubblica utilita|services (publics|aux collectivites)|servicios publicos|nutsbedrijven

# Market identifier codes, so that an id survives a new spelling of its exchange's name.
exchanges:
  BATS: [Cboe BZX, Cboe BZX formerly known as BATS]
  BVMF: [XBSP, B3, Bm&Fbovespa Sa]
  DSMD: [Qatar Exchange]
  MISX: [Standard-Classica-Forts, Moscow Exchange]
  ROCO: [Gretai Securities Market, Taipei Exchange]
  XADS: [Abu Dhabi Securities Exchange]
  XAMS: [Euronext Amsterdam, Nyse Euronext - Euronext Amsterdam]
  XASE: [Nyse Mkt Llc, NYSE American]
  XASX: [Asx - All Markets]
  XATH: [Athens Exchange S.A. Cash Market]
  XBKK: [Stock Exchange Of Thailand]
  XBOG: [Bolsa De Valores De Colombia]
  XBOM: [Bse Ltd]
  XBRU: [Nyse Euronext - Euronext Brussels, Euronext Brussels]
  XBUD: [Budapest Stock Exchange]
  XCAI: [Egyptian Exchange]
  XCSE: [Omx Nordic Exchange Copenhagen A/S]
  XDFM: [Dubai Financial Market]
  XDUB: [Irish Stock Exchange - All Market, Euronext Dublin]
  XETR: [Xetra, Deutsche Boerse Xetra]
  XHEL: [Nasdaq Omx Helsinki Ltd.]
  XHKG: [Hong Kong Exchanges And Clearing Ltd]
  XIDX: [Indonesia Stock Exchange]
  XIST: [Istanbul Stock Exchange, Borsa Istanbul]
  XJSE: [Johannesburg Stock Exchange]
  XKLS: [Bursa Malaysia]
  XKOS: [Korea Exchange (Kosdaq)]
  XKRX: [Korea Exchange (Stock Market)]
  XKUW: [Kuwait Stock Exchange]
  XLIS: [Nyse Euronext - Euronext Lisbon, Euronext Lisbon]
  XLON: [London Stock Exchange]
  XMAD: [Bolsa De Madrid]
  XMEX: [Bolsa Mexicana De Valores]
  XMIL: [Borsa Italiana]
  XNAS: [NASDAQ, XNGS, XNMS, XNCM]
  XNSE: [National Stock Exchange Of India]
  XNYS: [New York Stock Exchange Inc., New York Stock Exchange, NYSE]
  XNZE: [New Zealand Exchange Ltd]
  XOSL: [Oslo Bors Asa]
  XPAR: [Nyse Euronext - Euronext Paris, Euronext Paris]
  XPHS: [Philippine Stock Exchange Inc.]
  XPRA: [Prague Stock Exchange]
  XSAU: [Saudi Stock Exchange]
  XSES: [Singapore Exchange]
  XSGO: [Santiago Stock Exchange]
  XSHE: [Shenzhen Stock Exchange]
  XSHG: [Shanghai Stock Exchange]
  XSTO: [Nasdaq Omx Nordic]
  XSWX: [SIX Swiss Exchange]
  XTAE: [Tel Aviv Stock Exchange]
  XTAI: [Taiwan Stock Exchange]
  XTKS: [Tokyo Stock Exchange]
  XTSE: [Toronto Stock Exchange]
  XWAR: [Warsaw Stock Exchange/Equities/Main Market]
  XWBO: [Wiener Boerse Ag]

# Words of a security's name that do not tell one company from another.
legal_forms: [inc, incorporated, corp, corporation, co, company, ltd, limited, plc, llc, lp, ag, se, sa,
              nv, ab, asa, as, oyj, spa, sab, de, cv, kgaa, pjsc, bhd, pcl, tbk, the]
class_markers: [class, cl, series, ser]
class_words: [pref, prefs, preferred, preference, pfd, prf, stock, non, voting, nonvoting, nvtg, vtg,
              subordinate, special, par, participation, savings, rsp, ord, ordinary, common, shares, shs,
              adr, ads, gdr, sponsored, nvdr, reg, registered, rights, s1, s2, vz, pn,
              a, b, c, d, h, k, l, n]

us_exchanges: [XNYS, XNAS, XNGS, XNMS, XNCM, XASE, ARCX, BATS, IEXG]
