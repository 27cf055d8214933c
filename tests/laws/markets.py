"""Small invented markets in which much happens, and whose every row says when it became known.

Events are on fair terms, worked out here from what a holder is left with, not by the product.
"""

import random
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

DAYS = [f"{day:%Y-%m-%d}" for day in pd.bdate_range("2024-01-02", "2024-07-31")]
BASE, LAST = DAYS.index("2024-03-04"), len(DAYS) - 1
HOMES = {"US": ("USD", 1.0), "JP": ("JPY", 150.0), "GB": ("GBP", 0.8)}
SECTORS = ("Energy", "Utilities", "Materials")
PAYOUTS = ("split", "rights", "special_dividend", "dividend", "spin_off")
EXITS = ("delisting", "deletion", "acquisition", "merger", "absorption", "conversion")
OTHERS = ("ipo", "ipo", "placement", "suspension")
FIRST_LISTED = 26


@dataclass(frozen=True)
class News:
    day: int
    kind: str
    notice: int  # business days
    seed: float


def some_news(seed, marks):
    """Most of it falls on or beside the marked days, such as those of reviews."""
    dice = random.Random(f"{seed} news")
    days = (
        dice.choice(marks) + dice.randint(-2, 2) if dice.random() < 0.6 else dice.randrange(LAST)
        for _ in range(dice.randint(12, 30))
    )
    return [
        News(day, dice.choice(PAYOUTS + EXITS + OTHERS), dice.choice([1, 2, 6, 20]), dice.random())
        for day in sorted(days)
        if 25 < day < LAST
    ]


@dataclass
class Company:
    id: str
    country: str
    sector: str
    issuer: str
    price: float
    shares: float
    fif: float
    returns: np.ndarray
    spell: dict = field(default_factory=dict)
    resumes: int = 0
    last_news: int = 0  # the day of its latest event, before which no later one is known


class Market:
    def __init__(self, seed, news, is_flat=False, has_members=True, is_slow=False):
        """With `is_slow`, spun-off securities may start to trade some days late."""
        self.is_slow = is_slow
        self.seed, self.is_flat, self.has_members = seed, is_flat, has_members
        self.rows, self.companies = defaultdict(list), {}
        self.rates = {
            code: rate * np.exp(np.cumsum(self.noise(code)) * 0.2 * (code != "USD"))
            for code, rate in HOMES.values()
        }
        for number in range(FIRST_LISTED):
            first_class = self.companies[f"S{number - 1:02}"] if number % 9 == 8 else None
            company = self.listed(f"S{number:02}", 0, 0, first_class, shares_issuer=True)
            self.joins(company, 0, 0)
        for day in range(len(DAYS)):
            self.play(day, [each for each in news if each.day == day])

    def noise(self, name):
        dice = np.random.default_rng([self.seed, *name.encode()])
        return dice.normal(0, dice.uniform(0.01, 0.025), len(DAYS)) * (not self.is_flat)

    def add(self, table, known, **row):
        self.rows[table].append(row := {**row, "known": known})
        return row

    def rate(self, company, day):
        return self.rates[HOMES[company.country][0]][day]

    def listed(self, name, day, known, like=None, shares_issuer=False):
        dice = random.Random(f"{self.seed} {name}")
        country = like.country if like else dice.choice(["US", *HOMES])
        company = self.companies[name] = Company(
            name,
            country,
            like.sector if like else dice.choice(SECTORS),
            like.issuer if like and shares_issuer else f"I{name}",
            dice.uniform(20, 90) * HOMES[country][1],
            dice.lognormvariate(17, 0.6),
            dice.choice([0.5, 0.8, 1.0]),
            self.noise(name),
            last_news=day,
        )
        about = {"country": country, "currency": HOMES[country][0], "sector": company.sector}
        self.add("securities", known, security_id=name, issuer_id=company.issuer, **about)
        for n in sorted({known, *(n for n in dice.sample(range(LAST), 4) if n > day)}):
            scores = {"score": dice.uniform(1, 9), "growth": dice.uniform(-1, 1)}
            self.add("attributes", n, date=DAYS[n], security_id=name, **scores)
        if company.issuer == f"I{name}":
            figures = {item: dice.uniform(1e8, 2e9) for item in ("book_value", "sales")}
            dates = {"period_end": "2023-09-30", "available_on": DAYS[known]}
            self.add(
                "fundamentals", known, issuer_id=company.issuer, **dates, **figures, currency="USD"
            )
        return company

    def joins(self, company, day, known):
        spell = {"index_id": "market", "security_id": company.id, "start": DAYS[day], "end": None}
        company.spell = self.add("members", known, **spell, announced_on=None, end_known=0)
        self.counted(company, day, known)

    def counted(self, company, day, known):
        row = {"date": DAYS[day], "security_id": company.id, "announced_on": DAYS[known]}
        self.add("shares", known, **row, shares=company.shares, fif=company.fif)

    def play(self, day, news):
        for company in self.companies.values():
            company.price *= np.exp(company.returns[day]) if day >= company.resumes else 1
        self.ending = []
        for each in news:
            dice = random.Random(each.seed)
            free = [c for c in self.companies.values() if max(c.last_news, c.resumes) < day]
            if each.kind not in EXITS or len(free) > FIRST_LISTED - 5:
                self.happen(each, dice, *dice.sample(free, 2))
        for company in (c for c in self.companies.values() if day >= c.resumes):
            row = {"date": DAYS[day], "security_id": company.id, "price": company.price}
            self.add("prices", day, **row, volume=company.shares * 0.004)
        for company in self.ending:
            del self.companies[company.id]
        for code in ("JPY", "GBP"):
            self.add("fx", day, date=DAYS[day], currency=code, per_usd=self.rates[code][day])
        if day % 10 == 0:
            self.model_risk(day)
            self.add("rates", day, date=DAYS[day], name="cash", rate=0.02 + day / 10_000)

    def model_risk(self, day):
        dated = {"known": day, "date": DAYS[day]}
        for first, second, covariance in (
            ("a", "a", 0.04),
            ("a", "b", day / 1e5),
            ("b", "b", 0.01),
        ):
            self.add("covariances", **dated, first=first, second=second, covariance=covariance)
        for name in self.companies:
            dice = random.Random(f"{self.seed} {name} {day}")
            risks = {"a": dice.random(), "b": dice.uniform(-1, 1), "specific_risk": 0.3}
            self.add("exposures", **dated, security_id=name, **risks)

    def happen(self, news, dice, company, other):
        day, kind, name = news.day, news.kind, f"N{news.day:03}{int(news.seed * 1e6):06}"
        parties = [company, other] if kind in ("acquisition", "merger", "absorption") else [company]
        known = max(day - news.notice, *(each.last_news for each in parties), 1)
        for each in parties:
            each.last_news = day
        event = {"date": DAYS[day], "type": kind, "security_id": company.id}
        if kind in PAYOUTS:
            event |= self.payout(kind, dice, company, name, day, known)
        elif kind in EXITS:
            event |= self.exit(kind, company, other, name, day, known)
        elif kind == "ipo":
            self.joins(self.listed(name, day, known), day, known)
            event["security_id"] = name
        elif kind == "placement":
            company.shares *= dice.uniform(0.8, 1.5)
            self.counted(company, day, known)
        else:
            company.price /= np.exp(company.returns[day])
            company.resumes = day + dice.randint(2, 9)
        if kind == "dividend":
            self.add(
                "dividends",
                known,
                ex_date=DAYS[day],
                security_id=company.id,
                amount=event["amount"],
            )
        elif kind not in ("deletion", "suspension"):
            blank = {"other_id": None, "new_id": None, "ratio": np.nan, "amount": np.nan}
            self.add("events", known, **blank | event, announced_on=DAYS[known])

    def payout(self, kind, dice, company, name, day, known):
        if kind == "split":
            ratio = dice.choice([2, 4, 0.5])
            company.price, company.shares = company.price / ratio, company.shares * ratio
            return {"ratio": ratio}
        if kind == "rights":
            amount = company.price / 2
            company.price, company.shares = (
                (company.price + amount / 4) / 1.25,
                company.shares * 1.25,
            )
            self.counted(company, day, known)
            return {"ratio": 0.25, "amount": amount}
        paid = company.price * dice.uniform(0.02, 0.2)
        company.price -= paid
        if kind != "spin_off":
            return {"amount": paid}
        new = self.listed(name, day, known, company)
        new.price, new.shares, new.fif = paid * 2, company.shares / 2, company.fif
        self.joins(new, day, known)
        if self.is_slow:
            new.resumes = day + dice.choice([0, 2, 6])
        return {"new_id": name, "ratio": 0.5}

    def exit(self, kind, company, other, name, day, known):
        for each in [company, other] if kind == "merger" else [company]:
            # An event dates the end. The row's own date is needed only where there is none.
            announced_on = DAYS[known] if kind == "deletion" else None
            each.spell |= {"end": DAYS[day], "end_known": known, "announced_on": announced_on}
            self.ending += [each] * (kind != "deletion" or self.has_members)
        in_others_shares = (
            company.price / self.rate(company, day) / other.price * self.rate(other, day)
        )
        if kind in ("acquisition", "absorption"):
            other.shares += company.shares * in_others_shares
            self.counted(other, day, known)
            if kind == "absorption":
                return {
                    "type": "merger",
                    "security_id": other.id,
                    "other_id": company.id,
                    "new_id": other.id,
                }
            return {"other_id": other.id, "ratio": in_others_shares}
        if kind not in ("merger", "conversion"):
            return {}
        new = self.listed(name, day, known, company, shares_issuer=kind == "conversion")
        new.price, new.shares, new.fif = company.price / 2, company.shares * 2, company.fif
        if kind == "merger":
            new.shares += 2 * other.shares / in_others_shares
        self.joins(new, day, known)
        return {"new_id": name, "ratio": 2, "other_id": other.id if kind == "merger" else None}

    def tables(self):
        """With the column `known`, which `known_on` takes off."""
        found = {name: pd.DataFrame(rows) for name, rows in self.rows.items()}
        return {
            name: table for name, table in found.items() if self.has_members or name != "members"
        }


def known_on(tables, day=LAST):
    """The tables as they stood after a day's close."""
    found = {name: table[table["known"] <= day] for name, table in tables.items()}
    if "members" in found:
        members = found["members"].copy()
        members.loc[members["end_known"] > day, ["end", "announced_on"]] = None
        found["members"] = members.drop(columns="end_known")
    return {name: table.drop(columns="known") for name, table in found.items() if len(table)}


def renamed(tables, old, new, day, known, style):
    """`style` says how a vendor gives it: each row under the id of its day, or all under one."""
    tables = {name: table.copy() for name, table in tables.items()}
    for table in tables.values() if style != "old id" else ():
        for dated in table.filter(["date", "ex_date", "start"]):
            is_later = (table[dated] > DAYS[day]) | (
                (style == "new id") & (table["known"] >= known)
            )
            for column in table.filter(["security_id", "other_id", "new_id"]):
                table.loc[(table[column] == old) & is_later, column] = new
    event = {"date": DAYS[day], "type": "rename", "security_id": old, "new_id": new}
    added = {
        "events": event | {"announced_on": DAYS[known], "known": known},
        "securities": {"security_id": new, "known": known},
    }
    return tables | {
        name: pd.concat([tables.get(name), pd.DataFrame([row])], ignore_index=True)
        for name, row in added.items()
    }
