# Case, accents, spaces and punctuation do not matter. Earlier spellings win over later ones.

# Stand-ins for a column of the product's own tables, used only where that column is absent.
tables:
  security_id: [id, security, isin, ticker, symbol, permno, file name]
  shares: [relative shares, shares outstanding]
  amount: [dividend, dividends]
  issuer_id: [issuer]
  country: [country code, iso, iso3, country name]
  price: [close]
  ex_date: [date]
  year: [time]
  gdp: ["GDP (current US$) [NY.GDP.MKTP.CD]", "GDP (current US$)"]

# Stand-ins for columns that a table can do without.
optional:
  attributes:
    date: [as of, as of date, effective date, valid from]
  members:
    end: &ends [end date, ending, date removed, removed, removed on, removal date, date deleted, deleted,
                to, to date, date to, thru, thru date, through, until, valid to, effective to, exit,
                exit date, out, date out, left, mbrenddt, last date]

# Columns of a price file in no publisher's layout that say what its closes leave out.
beside_closes:
  dividend: [dividend, dividends, div, dividend amount, ex dividend, cash dividend, div cash]
  split: [split, splits, split ratio, split factor, stock splits, split coefficient]
  adjusted_close: [adjusted close, adj close, close adjusted, close adj, adjusted price, adj price,
                   price adjusted, adjusted]

# Columns of membership files.
members:
  index_id: [index id]
  security_id: [security id, permno, id, isin, ticker, symbol, ric, gvkey, code, security, constituent]
  start: [start, start date, date added, date first added, added on, addition date, inclusion date, from,
          from date, date from, valid from, effective from, entry, entry date, date in, joined, since,
          begin, begin date, mbrstartdt, first date]
  end: *ends
  date: [date, effective date, effective, as of date, as of, change date]
  added: [add, added, adds, additions, addition, added ticker, added symbol, ticker added, added tickers, in, joiners]
  removed: [remove, removed, removes, removals, removed ticker, removed symbol, ticker removed, removed tickers, deleted,
            deletions, deletion, out, leavers, drop, dropped, drops, dropped ticker, dropped tickers]
  action: [action, change, event, type, variable, status, flag, member, is member, in index]
  list: [tickers, symbols, members, constituents, components]
  name: [name, security, company, company name, security name]
  sector: [sector, gics sector]
joining_words: [add, added, addition, added ticker, in, join, joined, joiner, inclusion, included, "1", "true"]
leaving_words: [remove, removed, removal, removed ticker, delete, deleted, deletion, out, drop, dropped,
                leave, left, leaver, exclusion, excluded, "0", "false"]

# Columns of funds' holdings files: iShares (English, German, Italian, French), SPDR, Vanguard,
# Invesco, Xtrackers and Schwab.
holdings:
  isin: [isin code, constituent isin, code isin, codice isin]
  ticker: [issuer ticker, holding ticker, emittententicker, ticker dell'emittente, ticker de l'émetteur,
           code de l'émetteur, symbol, symbole, simbolo, mnémonique]
  cusip: [identifier, security identifier]
  sedol: []
  name: [security name, holdings, holding name, holding, constituent name, company, security,
         security description, description, nome, nom, wertpapiername]
  issuer_id: []
  market_value: [base market value, market value usd, marktwert, valore di mercato, valeur de marché,
                 valeur marchande, valeur boursière]
  shares: [quantity, nominal, nominale, shares held, shares/par value, share/par, number of shares]
  price: [kurs, prezzo, prix, cours]
  fx_rate: [exchange (fx) rate, wechselkurs, tasso di cambio, taux de change]
  weight: [weight pct, weighting, constituent weighting, "% of funds", "% of fund", percent of fund, percent of assets,
           "% of net assets", "% of market value", "% TNA", percentage of fund, gewichtung,
           ponderazione, peso, pondération, poids]
  asset_class: [type of security, security type, class of shares, anlageklasse, wertpapierart,
                classe di attivo, classe di attività, tipo di titolo, classe d'actif, classe d'actifs,
                catégorie d'actifs, type de titre]
  country: [location, constituent country, trade country name, standort, land, area geografica,
            località, paese, lieu, pays, localisation, emplacement, zone géographique, région, region]
  exchange: [constituent main exchange name, börse, borsa, cambio, bourse, place boursière, marché,
             place de cotation, change]
  currency: []
  market_currency: [local currency, constituent currency iso code, marktwährung, valuta di mercato,
                    devise de marché, devise du marché, währung, valuta, devise]
  sector: [gics sector, sector classification, industry classification,
           constituent industry classification name, sektor, branche, settore, secteur]
  fund: [fund ticker, fund name, shareclass isin, etf ticker]
  date: [as of date, as of, position date]

# Columns of holdings files that describe the fund's position, and so are no fields of a security.
position: [notional value, nominalwert, valore nozionale, valeur notionnelle, shares, quantity, nominal,
           nominale, shares held, shares/par value, share/par, number of shares, price, local price, kurs,
           prezzo, prix, cours, fx rate, exchange (fx) rate, accrual date]

# What a row that adds up others is called, as a regular expression.
totals: (sub|grand)?-?total[es]?|totaux|sum|(zwischen|gesamt)?summe|(ins)?gesamt(ergebnis)?|ergebnis|net assets

# Headers, in small letters with no spaces, that look like a payout or an adjustment.
payouts: div|dvd|split|adj|distrib|payout|special|bonus|capitalgain|spinoff|factor|^c?facpr|^(total)?ret(urn)?$
not_payouts: open|high|low|vol|yield|vwap|date|ratio(ttm|ltm)|payoutratio|growth|score|individ|divis|divers
