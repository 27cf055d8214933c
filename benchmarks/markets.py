"""Seeded, invented markets for the benchmarks, written as Parquet."""

import json
import shutil
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

from factory.files.cells.countries import country_name
from factory.sample.world import SECTORS, SEGMENT_LABELS

# Thirty currencies, the first 14 of developed markets.
HOMES = dict(
    zip(
        ("US", "JP", "GB", "DE", "CA", "CH", "AU", "SE", "DK", "NO", "HK", "SG", "NZ", "IL", "CN",
         "IN", "KR", "TW", "BR", "MX", "ZA", "ID", "PL", "TH", "MY", "PH", "CL", "TR", "HU", "CZ"),
        ("USD", "JPY", "GBP", "EUR", "CAD", "CHF", "AUD", "SEK", "DKK", "NOK", "HKD", "SGD", "NZD",
         "ILS", "CNY", "INR", "KRW", "TWD", "BRL", "MXN", "ZAR", "IDR", "PLN", "THB", "MYR", "PHP",
         "CLP", "TRY", "HUF", "CZK"),
        strict=True,
    )
)  # fmt: skip
# Of 5,000 events, these many change who is in the parent.
SUCCESSIONS = {"ipo": 200, "spin_off": 150, "merger": 75, "conversion": 75}
EXITS = {"acquisition": 200, "delisting": 100}
PAYOUTS = {"split": 1700, "special_dividend": 1700, "rights": 800}


@dataclass
class Market:
    folder: Path
    securities: int
    length: int

    def __post_init__(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        self.random = np.random.default_rng(7)
        self.days = np.busday_offset("2026-06-30", np.arange(1 - self.length, 1))
        self.ids = np.array([f"S{n:05}" for n in range(self.securities)])
        self.prices = self.random.normal(0.0002, 0.015, (self.length, self.securities))
        np.exp(np.cumsum(self.prices, axis=0, out=self.prices), out=self.prices)
        self.prices *= self.random.uniform(20, 200, self.securities)
        self.shares = np.round(self.random.lognormal(18, 1.2, self.securities))

    def write(self, name: str, **columns: object) -> None:
        pq.write_table(pa.table(columns), self.folder / f"{name}.parquet")

    def write_prices(self, starts: np.ndarray, ends: np.ndarray) -> None:
        schema = pa.schema({"date": pa.date32(), "security_id": pa.string(), "price": pa.float64()})
        with pq.ParquetWriter(self.folder / "prices.parquet", schema) as writer:
            for first in range(0, self.length, 300):
                rows = np.arange(first, min(first + 300, self.length))[:, None]
                day, security = np.nonzero((rows >= starts) & (rows <= ends))
                day += first
                columns = [
                    self.days[day],
                    pa.array(self.ids).take(security),
                    self.prices[day, security],
                ]
                writer.write_table(pa.table(columns, schema=schema))

    def write_members(self, starts: np.ndarray, ends: np.ndarray) -> None:
        end = pa.array(self.days[np.minimum(ends, self.length - 1)], mask=ends == self.length)
        index = ["all_country"] * self.securities
        self.write(
            "members", index_id=index, security_id=self.ids, start=self.days[starts], end=end
        )


def plain(folder: Path, securities: int, length: int) -> None:
    """One currency, and nothing but prices."""
    market = Market(folder, securities, length)
    starts, ends = np.zeros(securities, int), np.full(securities, length)
    market.write("securities", security_id=market.ids)
    market.write("shares", date=market.days[starts], security_id=market.ids, shares=market.shares)
    market.write_members(starts, ends)
    market.write_prices(starts, ends)


def price_files(folder: Path, securities: int, length: int) -> None:
    """A CSV file for each security, in Yahoo's layout, with a dividend every quarter."""
    market = Market(folder, securities, length)
    factors = 0.995 ** (np.arange(length)[::-1] // 63)
    for name, closes in zip(market.ids, market.prices.T.round(2), strict=True):
        table = pa.table({"Date": market.days, "Close": closes, "Adj Close": closes * factors})
        csv.write_csv(table, folder / f"{name}.csv")


def eventful(folder: Path, securities: int, length: int) -> None:
    """30 currencies, quarterly dividends, 50,000 share changes, 5,000 events, and company data."""
    market = Market(folder, securities, length)
    random, days, ids = market.random, market.days, market.ids
    codes, currencies = np.array(list(HOMES)), np.array(list(HOMES.values()))
    home = random.choice(30, securities, p=np.array([0.3] + [0.035] * 13 + [0.245 / 16] * 16))
    sectors = random.choice(list(SECTORS), securities)
    market.write(
        "securities",
        security_id=ids,
        country=codes[home],
        currency=currencies[home],
        sector=sectors,
    )
    starts, ends, issued = _events(market)
    market.write_members(starts, ends)
    market.write_prices(starts, ends)

    rates = np.exp(np.cumsum(random.normal(0, 0.004, (length, 29)), axis=0))
    market.write(
        "fx",
        date=np.repeat(days, 29),
        currency=np.tile(currencies[1:], length),
        per_usd=rates.ravel(),
    )
    market.write("taxes", country=codes, withholding_rate=random.choice([0, 0.15, 0.3], 30))
    rows = np.arange(length)[:, None]
    is_listed = (rows > starts) & (rows < ends)
    day, payer = np.nonzero(is_listed & ((rows + np.arange(securities)) % 65 == 0))
    market.write(
        "dividends",
        ex_date=days[day],
        security_id=ids[payer],
        amount=market.prices[day, payer] * 0.005,
    )
    day, holder = np.divmod(
        random.choice(np.flatnonzero(is_listed), 50_000, replace=False), securities
    )
    day, holder = np.append(starts, day), np.append(np.arange(securities), holder)
    counts = market.shares[holder] * issued[day, holder]
    counts = np.round(counts * random.lognormal(0, 0.03, len(holder)))
    market.write(
        "shares", date=days[day], security_id=ids[holder], shares=counts, fif=np.full(len(day), 0.8)
    )
    _company_data(market, codes)


def _events(market: Market) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each security's first and last row, and what splits have made of one share by each day."""
    issued = np.ones(market.prices.shape, np.float32)
    random, ids, prices = market.random, market.ids, market.prices
    starts, ends = np.zeros(market.securities, int), np.full(market.securities, market.length)
    unused = list(random.permutation(market.securities))
    lasting = [unused.pop() for _ in range(market.securities // 2)]
    kinds = [kind for kind, count in (SUCCESSIONS | EXITS | PAYOUTS).items() for _ in range(count)]
    cells = random.choice((market.length - 2) * len(lasting), len(kinds), replace=False)
    events = []
    for kind, (row, n) in sorted(
        zip(kinds, zip(*np.divmod(cells, len(lasting)), strict=True), strict=True),
        key=lambda event: event[1],
    ):
        row, one, other, new, ratio, amount = row + 1, lasting[n], None, None, None, None
        if kind in SUCCESSIONS:
            new = unused.pop()
            starts[new] = row
        if kind in ("merger", "conversion", *EXITS):
            one, other = unused.pop(), {"acquisition": one, "merger": unused[-1]}.get(kind)
            ends[[one, unused.pop()] if kind == "merger" else one] = row
        if kind == "ipo":
            one, new = new, None
        ratio = {
            "split": 2.0,
            "rights": 0.2,
            "spin_off": new is not None and 0.1 * prices[row, one] / prices[row, new],
        }.get(kind)
        amount = {
            "rights": 0.7 * prices[row, one],
            "special_dividend": 0.05 * prices[row, one],
        }.get(kind)
        prices[row:, one] *= {
            "split": 0.5,
            "rights": 0.95,
            "special_dividend": 0.95,
            "spin_off": 0.9,
        }.get(kind, 1)
        if kind == "split":
            issued[row:, one] *= ratio
        events.append(
            (
                row,
                kind,
                *(None if s is None else str(ids[s]) for s in (one, other, new)),
                ratio,
                amount,
            )
        )
    rows, *columns = zip(*events, strict=True)
    names = ("type", "security_id", "other_id", "new_id", "ratio", "amount")
    market.write("events", date=market.days[list(rows)], **dict(zip(names, columns, strict=True)))
    return starts, ends, issued


def _company_data(market: Market, codes: np.ndarray) -> None:
    random, years = market.random, np.arange(market.days[0].item().year - 4, 2026)
    market.write(
        "gdp",
        country=np.tile(codes, len(years)),
        year=np.repeat(years, 30),
        gdp=random.lognormal(27.5, 1, 30 * len(years)),
    )
    ends = np.repeat(
        np.array([f"{year}-12-31" for year in years], "datetime64[D]"), market.securities
    )
    issuers = np.tile(market.ids, len(years))
    sales = np.tile(market.shares * 50, len(years)) * random.lognormal(0, 0.2, len(ends))
    earnings = sales * random.normal(0.08, 0.06, len(ends))
    market.write(
        "fundamentals",
        issuer_id=issuers,
        period_end=ends,
        book_value=sales * 0.7,
        sales=sales,
        earnings=earnings,
        cash_earnings=earnings + sales * 0.05,
    )
    # Each issuer keeps four labels: home, a region, a country and the rest.
    regions = random.choice(SEGMENT_LABELS[:-1], market.securities)
    named = random.choice([country_name(code) for code in codes], market.securities)
    labels = np.column_stack(
        [
            np.full(market.securities, "Domestic"),
            regions,
            named,
            np.full(market.securities, "Other"),
        ]
    )
    market.write(
        "segments",
        issuer_id=np.repeat(issuers, 4),
        period_end=np.repeat(ends, 4),
        segment=np.tile(labels.ravel(), len(years)),
        revenue=random.lognormal(20, 1, 4 * len(ends)),
    )
    market.write(
        "attributes",
        date=ends[: market.securities],
        security_id=market.ids,
        esg_score=random.uniform(0, 10, market.securities).round(1),
        carbon_intensity=random.lognormal(4.6, 1, market.securities),
        theme_share=random.beta(0.4, 1.2, market.securities),
    )


def universe(file: Path, securities: int) -> None:
    random = np.random.default_rng(7)
    homes, caps = random.choice(list(HOMES), securities), random.lognormal(21, 1.6, securities)
    rows = zip(homes, caps, random.beta(4, 1.5, securities), strict=True)
    lines = (
        f"S{n:05},Invented {n},{home},{cap:.0f},{free:.3f}\n"
        for n, (home, cap, free) in enumerate(rows)
    )
    file.write_text("security_id,name,country,full_market_cap,free_float\n" + "".join(lines))


def specs(folder: Path, count: int) -> None:
    """All different: a quarter each of equal, value, GDP and capped top-N indexes."""
    folder.mkdir(exist_ok=True)
    for n in range(count):
        small = f"filter: parent_weight > {n}e-8"
        body = (
            f"extends: equal_weighted\nfilter: country != '{list(HOMES)[n // 4 + 1]}'",
            f"extends: value_weighted\n{small}",
            f"extends: gdp_weighted\nfilter: country != '{list(HOMES)[n // 4 + 1]}'",
            f"extends: top_50\nselection: {{count: {100 + 5 * n}}}\nconstraints: "
            f"[{{cap: 3%, per: issuer}}, {{cap: 15%, per: sector}}]",
        )[n % 4]
        (folder / f"spec_{n:03}.yaml").write_text(f"spec_version: 1\nid: spec_{n:03}\n{body}\n")


def with_volumes(file: Path) -> None:
    """The prices of the eventful market beside it, for the indexes that read traded value."""
    prices = pq.read_table(file.parent / "eventful/prices.parquet")
    volumes = np.round(np.random.default_rng(7).lognormal(13, 0.5, prices.num_rows), -3)
    pq.write_table(prices.append_column("volume", pa.array(volumes)), file)


def as_csv(folder: Path) -> None:
    """The plain market beside it, with its prices as users have them."""
    shutil.copytree(folder.parent / "plain", folder)
    prices = pq.read_table(folder / "prices.parquet")
    rounded = pa.array(prices["price"].to_numpy().round(4))
    options = csv.WriteOptions(quoting_style="none")
    csv.write_csv(prices.set_column(2, "price", rounded), folder / "prices.csv", options)
    (folder / "prices.parquet").unlink()


def company_facts(path: Path, companies: int, members: int = 0) -> None:
    """A zip of invented facts: 3 MB for each of a parent's companies, and little for others."""
    facts = [
        {"start": f"{year}-01-01", "end": f"{year}-{end}", "val": 10**9 + year, "fy": year + lag}
        | {"accn": f"0-{year + lag}-{end}", "form": "10-K" if end == "12-31" else "10-Q"}
        | {"filed": f"{year + lag + 1}-02-20" if end == "12-31" else f"{year + lag}-11-05"}
        for year in range(2009, 2025)
        for end in ("03-31", "06-30", "09-30", "12-31")
        for lag in (0, 1)
    ]
    balances = [{name: cell for name, cell in each.items() if name != "start"} for each in facts]
    flows = ["Revenues", "NetIncomeLoss", "DepreciationAndAmortization", "GrossProfit"]
    flows += ["CostOfRevenue", "OperatingIncomeLoss", *(f"Unread{n}" for n in range(190))]
    tags = dict.fromkeys(flows, facts) | {"StockholdersEquity": balances}
    body = json.dumps({"us-gaap": {tag: {"units": {"USD": each}} for tag, each in tags.items()}})
    path.mkdir()
    with zipfile.ZipFile(
        path / "companyfacts.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as out:
        for cik in range(1, max(companies, members) + 1):
            own = body if cik <= companies else "{}"
            out.writestr(
                f"CIK{cik:010}.json", f'{{"cik": {cik}, "entityName": "", "facts": {own}}}'
            )
    lines = "".join(f"S{cik},{cik},{10**9},US\n" for cik in range(1, companies + 1))
    (path / "parent.csv").write_text(f"security_id,cik,market_cap,country\n{lines}")
