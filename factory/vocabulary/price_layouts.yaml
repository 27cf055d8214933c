# Price files as their publishers serve them. docs/downloads.md explains the keys, and a
# layouts.yaml beside your data takes entries of the same form. Of the layouts that fit a file, the
# one that needs the most of its headers is used.

yahoo:
  name: Yahoo Finance
  closes: split-adjusted
  columns: {close: close, adjusted_close: adj close}
  optional: {dividend: dividends, split: stock splits}
  adjusted_by: previous close
  dated_by: start

yfinance_unadjusted:
  name: yfinance history, not auto-adjusted
  closes: split-adjusted
  columns: {close: close, adjusted_close: adj close, dividend: dividends, split: stock splits}
  optional: {capital_gain: capital gains}
  dated_by: start

yfinance_history:
  name: yfinance history
  closes: total-return
  columns: {close: close}
  marks: [dividends, stock splits]
  dated_by: start

yfinance_download:
  name: yfinance download
  closes: total-return
  columns: {close: close}
  header_rows: true
  dated_by: start

adjusted_close:
  name: adjusted closes
  closes: total-return
  columns: {close: [adj close, adjusted close]}
  unless: [close, price]
  dated_by: start

nasdaq_data_link:
  name: Nasdaq Data Link
  closes: raw
  columns: {close: close, dividend: [ex-dividend, dividend], split: [split ratio, split]}
  optional: {adjusted_close: adj. close}
  marks: [adj. close]
  file_names: ["WIKI?{id}", "EOD?{id}"]

sharadar:
  name: Nasdaq Data Link (Sharadar)
  closes: raw
  columns: {close: closeunadj, adjusted_close: closeadj}
  optional: {split_adjusted_close: close}
  adjusted_volumes: true

alpha_vantage:
  name: Alpha Vantage
  closes: raw
  columns: {date: timestamp, close: close}
  optional: {adjusted_close: adjusted close, dividend: dividend amount, split: split coefficient}
  marks: [open, high, low]
  file_names: ["*_adjusted_{id}", "daily_{id}", "weekly_{id}", "monthly_{id}"]

tiingo:
  name: Tiingo
  closes: raw
  columns: {close: close, dividend: divCash, split: splitFactor}
  optional: {adjusted_close: adjClose}

eodhd:
  name: EODHD
  closes: raw
  columns: {close: close, adjusted_close: adjusted close}
  adjusted_by: previous close
  adjusted_volumes: true
  file_names: ["{id}.US"]

polygon:
  name: Polygon's flat files
  closes: raw
  columns: {date: window start, close: close}

stooq:
  name: Stooq
  closes: total-return
  columns: {date: [date, data], close: [close, zamkniecie]}
  optional: {volume: [volume, wolumen]}
  file_names: ["{id}_{market}_d", "{id}_{market}_w", "{id}_{market}_m"]
  needs_file_name: true

stooq_bulk:
  name: Stooq (bulk)
  closes: total-return
  columns: {close: close}
  optional: {volume: vol}
  marks: [per, openint]
  file_names: ["{id}.US"]

nasdaq_com:
  name: Nasdaq.com
  closes: split-adjusted
  columns: {close: close/last}
  date_order: mdy
  file_names: ["HistoricalData_{id}"]

crsp:
  name: CRSP
  closes: raw
  columns: {security_id: permno, date: [date, dlycaldt, mthcaldt], close: [prc, dlyprc, mthprc]}
  optional:
    total_return: [ret, dlyret, mthret]
    price_return: [retx, dlyretx, mthretx]
    delisting_return: [dlret, delret]
    delisting_flag: [dlydelflg, mthdelflg]
    shares: shrout
    volume: dlyvol
  shares_in: 1000
  signed_closes: true
  blanks: [A, B, C, D, E, P, S, T, "."]
  exit_flags: [Y, A, P]
  unknown_exits: [S, T, P, "-55", "-66", "-99"]

bloomberg:
  name: Bloomberg
  closes: split-adjusted
  assumed: true  # the terminal's default, which each user can change
  columns: {close: [px last, last price]}
  optional: {adjusted_close: tot return index gross dvds, volume: [px volume, volume]}

bloomberg_total_return:
  name: Bloomberg total returns
  closes: total-return
  columns: {close: tot return index gross dvds}
  unless: [px last]

# Every source has this form, and they all mean something else by it.
bars:
  name: open, high, low and close
  columns: {close: close}
  marks: [open, high, low]
