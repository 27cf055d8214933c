# Price files as their publishers serve them. A layouts.yaml in or beside the folder of your files
# takes entries of the same form, and is tried first:
#
#   my_bank:
#     closes: raw
#     columns: {date: Tag, close: Schluss}
#     optional: {dividend: Ausschüttung}
#     file_names: ["Kurse_{id}"]
#
# Of the layouts that fit a file, the one that needs the most of its headers is used.
#
#   closes            raw, split-adjusted or total-return.
#   assumed           `closes` is only a default, which gets a warning.
#   columns, optional The headers of date, security_id, close, volume, adjusted_close, dividend,
#                     capital_gain, split, total_return, price_return, delisting_return,
#                     delisting_flag, split_adjusted_close and shares.
#   marks, unless     Further headers that must be there, or must not.
#   file_names        Where a file's name has the id. A pattern may use ?, one * and a two-letter
#                     {market}.
#   needs_file_name   The layout fits only files with such a name.
#   header_rows       The header has a row of fields and a row of securities.
#   adjusted_by       The close that a dividend is set against: `ex-date close` or `previous close`.
#   dated_by          `start` if a row is dated at the start of its period.
#   date_order        dmy or mdy.
#   shares_in         The unit of share counts.
#   signed_closes     A minus sign marks a quoted price.
#   blanks            Codes that mean a blank.
#   adjusted_volumes  Volumes are adjusted for splits, though closes are raw.
#   exit_flags        Values of delisting_flag which say that the row's return includes the exit.
#   unknown_exits     Codes for a delisting return that is not known.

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
