"""Measure the product against published results, from real files beside the checkout."""

import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import factory

REAL = Path(__file__).parent.parent.parent / "shared" / "real"
Row = tuple[str, str, str]  # the result, what was published, and ours


def spec(folder: Path, text: str) -> Path:
    path = folder / "measured.yaml"
    path.write_text(f"spec_version: 1\nid: measured\n{text}\n")
    return path


def dow(folder: Path) -> Iterator[Row]:
    history = factory.calculate(spec(folder, "parent: dow"), data=REAL / "dow")
    file = REAL / "dow_published_levels.csv"
    published = pd.read_csv(file, parse_dates=["date"], index_col="date")["level"]
    ours = history.levels.set_index("date")["price"] * published.iloc[0] / 100
    errors = (ours / published - 1).dropna().abs() * 1e4
    yield (
        "Dow Jones Industrial Average, 2013-09-23 to 2016-12-30",
        f"{published.iloc[-1]:,.2f} at the end",
        f"{ours.iloc[-1]:,.2f}. The median day is {errors.median():.2f} bp off, and the worst "
        f"{errors.max():.0f} bp",
    )


def fund_year(folder: Path) -> Iterator[Row]:
    fund = REAL / "fund_history/IVV_daily_2024.tar.xz"
    level = factory.calculate("all_country", parent=fund).levels["price"].iloc[-1]
    yield "S&P 500 price return, 2023-12-29 to 2024-12-30", "23.84%", f"{level / 100 - 1:.2%}"


def fund_crisis(folder: Path) -> Iterator[Row]:
    files = REAL / "fund_history"
    history = factory.calculate("all_country", parent=files / "IVV_monthly_2006_2011.tar.xz")
    published = pd.read_csv(files / "sp500_published_2006_2011.csv", parse_dates=[0], index_col=0)
    levels = published.iloc[:, 0], history.levels.set_index("date")["price"]
    years = (each.groupby(each.index.year).last().pct_change()[[2008, 2009]] for each in levels)
    theirs, ours = (" and ".join(f"{gain:.2%}" for gain in each) for each in years)
    yield "S&P 500 price returns of 2008 and 2009, from monthly files", theirs, ours


def revenue_fund(folder: Path) -> Iterator[Row]:
    sec = REAL / "sec"
    rules = """parent: all_country
fields: {sales: {accounts: {item: sales, trailing: true}}}
weighting: {strategy: proportional, by: sales}
calendar: {months: [September], effective: third Friday, data_cutoff: end of previous month}"""
    tables = {
        "fundamentals": sec / "companyfacts",
        "tickers": sec / "tickers/company_tickers.json.gz",
    }
    parent = pd.read_csv(sec / "IVV_2021-08-31.csv").set_index("ISIN")["symbol"]
    result = factory.proforma(
        spec(folder, rules), "2021-09", parent=sec / "IVV_2021-08-31.csv", tables=tables
    )
    ours = result.constituents.set_index("security_id")["weight"].rename(parent.to_dict())
    held = pd.read_csv(sec / "RWL_2021-09-21.csv", index_col="ticker")["weight_percent"]
    both = pd.concat([ours, held.rename(lambda ticker: re.sub(r"\W", "", ticker))], axis=1).dropna()
    apart = (both / both.sum()).diff(axis=1).abs().sum().sum() / 2
    name = f"Weights of a revenue-weighted fund, over {len(both)} names, September 2021"
    yield name, "Its holdings", f"{apart:.2%} apart"


def sector_funds(folder: Path) -> Iterator[Row]:
    capped = spec(folder, "extends: sector_stepwise_capped\nparent: all_country\nwithout: [filter]")
    for file in sorted((REAL / "sector_funds").glob("*.csv")):
        ours = factory.proforma(capped, "2025-09", parent=file).constituents
        held = pd.read_csv(file, keep_default_na=False).set_index("security_id")["fund_weight"]
        apart = (ours.set_index("security_id")["weight"] - held).abs().sum() / 2
        name = file.stem.partition("_")[0]
        yield f"Capped weights of the sector fund {name}", "Its holdings", f"{apart:.3%} apart"


def technology_year(folder: Path) -> Iterator[Row]:
    rules = """extends: sector_stepwise_capped
parent: all_country
capping:
  steps: [{each_above: 24%, to: 23%}, {sum_above: 4.8%, over: 50%, smallest_to: 4.5%}]
calendar: {announce: second Friday}
amendments:
  - from: 2024-09
    with:
      capping:
        steps: [{each_above: 24%, to: 23%}, {sum_above: 4.8%, over: 50%, to: 45%, floor: 4.5%}]
      calendar: {announce: Wednesday before second Friday}"""
    fund = REAL / "fund_history/IVV_daily_2024.tar.xz"
    level = factory.calculate(spec(folder, rules), parent=fund).levels["price"].iloc[-1]
    yield "A capped technology fund, 2023-12-29 to 2024-12-30", "21.82%", f"{level / 100 - 1:.2%}"


def leveraged(folder: Path) -> Iterator[Row]:
    levels = pd.read_csv(REAL / "levels/nifty.csv", parse_dates=["date"])
    levels = levels[(levels["date"].dt.day_of_week > 4).cumsum() == 0]  # up to its Sunday session
    cash = levels.set_index("date")["rate_index"].dropna()
    yearly = cash.pct_change() * 360 / cash.index.to_series().diff().dt.days
    rates = yearly.shift(-1).rename("rate").reset_index().assign(name="cash")
    tables = {"prices": levels[["date", "nifty"]], "rates": rates}
    for column, step in (("x2", "200%"), ("inverse", "-100%, short_cost: cash")):
        rules = spec(folder, f"parent: all_country\noverlay: [{{exposure: {step}, cash: cash}}]")
        ours = factory.calculate(rules, tables=tables).levels.set_index("date")["level"] / 100
        theirs = levels.set_index("date")[column] / levels[column].iloc[0]
        worst = (ours / theirs - 1).abs().max() * 1e4
        yield f"Nifty 50 {column}, {len(levels)} days", "Its levels", f"{worst:.2f} bp at worst"


if __name__ == "__main__":
    if not REAL.is_dir():
        sys.exit(f"The real files may not be redistributed, and are not in {REAL}.")
    print("| Result | Published | Ours |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for measure in (
            dow,
            fund_year,
            fund_crisis,
            revenue_fund,
            sector_funds,
            technology_year,
            leveraged,
        ):
            for row in measure(Path(scratch)):
                print(f"| {' | '.join(row)} |", flush=True)
