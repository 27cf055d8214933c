"""Seeded, invented markets in which no price moves but for its events.

Prices are worked out here from what a holder of one share is left with, not by the product.
"""

import numpy as np
import pandas as pd

import factory

DAYS = pd.bdate_range("2026-05-04", "2026-06-05")
ANNOUNCED, EFFECTIVE = pd.Timestamp("2026-05-18"), pd.Timestamp("2026-05-29")
HOMES = {"US": ("USD", 1.0), "GB": ("GBX", 80.0), "JP": ("JPY", 150.0)}
PAYOUTS = ("split", "rights", "special_dividend", "spin_off", "dividend")
ENDINGS = ("rename", "conversion", "country_change", "merger", "acquisition", "delisting")


class FlatMarket:
    def __init__(self, seed, dividends=True, missing=0.35):
        self.random, self.missing = np.random.default_rng(seed), missing
        self.kinds = PAYOUTS if dividends else PAYOUTS[:-1]
        self.rows = {name: [] for name in ("prices", "shares", "events", "dividends")}
        self.home, self.spells, self.price, self.count = {}, {}, {}, {}
        for n in range(12):
            self.listed(DAYS[0], list(HOMES)[n % 3])
        self.must_trade = set(self.price)
        for day in DAYS:
            alive = list(self.price)
            if day > DAYS[0]:
                self.events_of(day, alive)
            for name in dict.fromkeys([*alive, *self.price]):
                if name in self.must_trade or self.random.random() > missing or day == DAYS[-1]:
                    self.rows["prices"].append((day, name, self.price[name]))
            for name in [name for name in self.price if self.spells[name][1]]:
                del self.price[name]
            self.must_trade = set()

    def per_usd(self, name):
        return HOMES[self.home[name]][1]

    def listed(self, day, home, dollars=None, count=None):
        name = f"S{len(self.home):02}"
        self.home[name], self.spells[name] = home, [day, None]
        self.price[name] = (dollars or self.random.uniform(20, 200)) * self.per_usd(name)
        self.counted(day, name, count or self.random.uniform(1e6, 9e6))
        return name

    def counted(self, day, name, count):
        self.count[name] = count
        self.rows["shares"].append((day, name, count))

    def event(self, day, kind, name, other=None, new=None, ratio=None, amount=None):
        self.rows["events"].append((day, kind, name, other, new, ratio, amount))

    def events_of(self, day, alive):
        first, second, third, *_ = self.random.permutation(alive).tolist()
        splits = {
            name: self.pay(day, name) for name in (first, second) if self.random.random() < 0.7
        }
        if self.random.random() < 0.4:
            self.end(day, first, third, splits.get(first, 1))
        if len(alive) < 10:
            name = self.listed(day, self.random.choice(list(HOMES)))
            self.event(day, "ipo", name)
            self.must_trade.add(name)

    def pay(self, day, name):
        """Any payouts together. One old share's value goes into all that its holder then has."""
        kinds = self.random.choice(self.kinds, self.random.integers(1, 4), replace=False)
        value, count = self.price[name], self.count[name]
        split = self.random.choice([0.25, 1.5, 3]) if "split" in kinds else 1
        shares = split
        if "split" in kinds:
            self.event(day, "split", name, ratio=split)
        if "spin_off" in kinds:
            dollars = 0.2 * value / 0.5 / self.per_usd(name)
            new = self.listed(day, self.random.choice(list(HOMES)), dollars, count * 0.5)
            self.event(day, "spin_off", name, new=new, ratio=0.5)
            value *= 0.8
        if "special_dividend" in kinds:
            self.event(day, "special_dividend", name, amount=0.1 * value / split)
            value *= 0.9
        if "dividend" in kinds:
            self.rows["dividends"].append((day, name, 0.03 * value / split))
            value *= 0.97
        if "rights" in kinds:
            self.event(day, "rights", name, ratio=0.4, amount=0.5 * value / split)
            value, shares = value + 0.4 * 0.5 * value / split, split + 0.4
        self.price[name] = value / shares
        self.counted(day, name, count * shares)
        return split

    def end(self, day, name, other, split):
        """Ratios count the shares of the night before, which a split that day has multiplied."""
        kind, dollars = self.random.choice(ENDINGS), self.price[name] / self.per_usd(name)
        self.spells[name][1] = day
        if kind == "delisting":
            self.event(day, kind, name, amount=self.price[name])
        elif kind == "acquisition":
            ratio = 0.6 * dollars * split / (self.price[other] / self.per_usd(other))
            self.event(day, kind, name, other, ratio=ratio, amount=0.4 * self.price[name])
        elif kind == "rename":
            self.event(
                day, kind, name, new=self.listed(day, self.home[name], dollars, self.count[name])
            )
        else:
            home = self.random.choice(list(HOMES)) if kind == "country_change" else self.home[name]
            new = self.listed(day, home, dollars / 2, self.count[name] * 3)
            self.event(day, kind, name, other if kind == "merger" else None, new, 2 * split)
            self.spells[other][1] = day if kind == "merger" else None

    def tables(self):
        columns = {
            "prices": "date security_id price",
            "shares": "date security_id shares",
            "events": "date type security_id other_id new_id ratio amount",
            "dividends": "ex_date security_id amount",
        }
        tables = {
            n: pd.DataFrame(rows, columns=columns[n].split()) for n, rows in self.rows.items()
        }
        ids, first = list(self.home), list(self.home)[:12]
        book_values = np.random.default_rng(0).uniform(1e8, 9e8, len(first))
        return {name: table for name, table in tables.items() if len(table)} | {
            "securities": pd.DataFrame(
                [(name, home, HOMES[home][0]) for name, home in self.home.items()],
                columns=["security_id", "country", "currency"],
            ),
            "members": pd.DataFrame(
                [("all_country", name, *self.spells[name]) for name in ids],
                columns=["index_id", "security_id", "start", "end"],
            ),
            "fx": pd.DataFrame(
                {"date": DAYS[0], "currency": ["GBP", "JPY"], "per_usd": [0.8, 150]}
            ),
            "gdp": pd.DataFrame({"country": list(HOMES), "year": 2025, "gdp": [5e12, 3e12, 2e12]}),
            "fundamentals": pd.DataFrame(
                {"security_id": first, "period_end": "2025-12-31", "currency": "USD"}
                | dict.fromkeys(("book_value", "sales", "earnings", "cash_earnings"), book_values)
            ),
        }


START = "2026-01-05"
TOP_TWO = "selection: {rank_by: market_cap, count: 2}"


def four_stocks(desk, *lines, moves="", end="2026-04-01", **more):
    tables = {
        "members": "security_id,start,end | " + " | ".join(f"{n},{START}," for n in "ABCD"),
        "shares": "date,security_id,shares | " + " | ".join(f"{START},{n},1" for n in "ABCDE"),
        "prices": f"date,A,B,C,D,E | {START},40,30,20,10,5 | {moves}{end},,,,,5",
    }
    for name, (old, new) in more.items():
        tables[name] = tables[name].replace(old, new)
    return factory.calculate(
        desk.spec(*lines), tables={n: desk.table(n, t) for n, t in tables.items()}
    )
