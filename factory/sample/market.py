"""A seeded, invented market in the product's own tables."""

from datetime import date, timedelta
from itertools import product
from typing import Any

import numpy as np

from factory.arrays import Floats, Ints, texts
from factory.data.days import weekdays
from factory.engine.history import Columns
from factory.sample.world import COUNTRIES, SECTORS, SEGMENT_LABELS, SYLLABLES

_EVENTS = (
    "split",
    "special_dividend",
    "rights",
    "spin_off",
    "ipo",
    "acquisition",
    "merger",
    "delisting",
    "conversion",
)
_QUARTER = 65  # weekdays


class InventedMarket:
    """Securities are the companies, then second share classes, then those that events create."""

    def __init__(
        self, companies: int, first: date, last: date, seed: int, countries: int = len(COUNTRIES)
    ) -> None:
        self._random = random = np.random.default_rng(seed)
        self._days = np.array([day.toordinal() for day in weekdays(first - timedelta(1), last)])
        self._years = range(first.year - 6, last.year + 1)
        self._countries = sorted(COUNTRIES, key=lambda country: -country.companies)[:countries]
        self._kinds = list(_EVENTS) * max(companies // 100, 1)
        second = random.choice(companies, companies // 40, replace=False)
        count = companies + len(second) + len(self._kinds)
        self._issuers = np.concatenate(
            [np.arange(companies), second, companies + np.arange(len(self._kinds))]
        )
        self._is_company = np.arange(count) < companies
        shares = np.array([country.companies for country in self._countries])
        self._country = random.choice(len(shares), count, p=shares / shares.sum())[self._issuers]
        self._sector = random.integers(len(SECTORS), size=count)[self._issuers]
        self._ids = texts(f"S{n + 1:04}" for n in range(count))
        self._listed = np.arange(count) < companies + len(second)
        self._starts, self._ends = np.zeros(count, dtype=np.int64), np.full(count, len(self._days))
        self._fx = self._walks(np.zeros(len(shares)), 0.004)
        self._caps = random.lognormal(22.6, 1.15, count) * self._of_country("size")
        self._events = self._plan_events(companies, companies + len(second))

    def _of_country(self, name: str) -> Any:
        return np.array(
            [getattr(country, name) for country in self._countries],
            dtype=object if name in ("code", "currency") else float,
        )[self._country]

    def _walks(self, drifts: Floats, volatility: Floats | float) -> Floats:
        steps = drifts + volatility * self._random.standard_normal((len(self._days), len(drifts)))
        return np.asarray(np.exp(np.cumsum(steps, axis=0) - steps[0]))

    def _plan_events(self, companies: int, first_new: int) -> list[tuple[int, str, int, int, int]]:
        """Each on companies of its own, so that no two get in each other's way."""
        single = np.flatnonzero(np.bincount(self._issuers)[:companies] == 1)
        parties = self._random.choice(single, (len(self._kinds), 2), replace=False).tolist()
        rows = self._random.integers(5, len(self._days) - 2, len(self._kinds)).tolist()
        events = []
        for new, (kind, (one, other), row) in enumerate(
            zip(self._kinds, parties, rows, strict=True), first_new
        ):
            if kind in ("spin_off", "ipo", "merger", "conversion"):
                self._listed[new], self._starts[new] = True, row
                self._country[new], self._sector[new] = self._country[one], self._sector[one]
            for ended in {
                "acquisition": [one],
                "delisting": [one],
                "conversion": [one],
                "merger": [one, other],
            }.get(kind, []):
                self._ends[ended] = row
            events.append((row, kind, one, other, new))
        return sorted(events)

    def tables(self, *, with_members: bool = False) -> dict[str, Columns]:
        found = {
            "securities": self._securities(),
            **self._trading(),
            **self._reports(),
            **self._country_tables(),
        }
        if with_members:
            rows = np.flatnonzero(self._listed)
            last = [
                date.fromordinal(self._days[end]).isoformat() if end < len(self._days) else ""
                for end in self._ends[rows]
            ]
            found["members"] = {
                "index_id": texts(["all_country"] * len(rows)),
                "security_id": self._ids[rows],
                "start": self._days[self._starts[rows]],
                "end": texts(last),
            }
        return found

    def _securities(self) -> Columns:
        stems = self._random.permutation(["".join(parts) for parts in product(*SYLLABLES)])
        trades = [
            list(SECTORS.values())[sector][issuer % 2]
            for sector, issuer in zip(self._sector, self._issuers, strict=True)
        ]
        is_second = ~self._is_company & (self._issuers < self._is_company.sum())
        listed = {new: self._days[row] for row, kind, _, _, new in self._events if kind == "ipo"}
        columns = {
            "security_id": self._ids,
            "name": texts(
                f"{stems[i]} {trade}{' B' * bool(b)}"
                for i, trade, b in zip(self._issuers, trades, is_second, strict=True)
            ),
            "issuer_id": texts(f"C{issuer + 1:04}" for issuer in self._issuers),
            "country": self._of_country("code"),
            "currency": self._of_country("currency"),
            "sector": texts(SECTORS)[self._sector],
            "listed_on": np.array(
                [listed.get(n, self._days[0] - 4000) for n in range(len(self._ids))]
            ),
        }
        return {name: values[self._listed] for name, values in columns.items()}

    def _trading(self) -> dict[str, Columns]:
        random, count = self._random, len(self._ids)
        growth = (
            self._walks(np.array([0.0003]), 0.006)
            * self._walks(np.zeros(len(self._countries)), 0.004)[:, self._country]
        )
        growth = growth * self._walks(np.zeros(count), random.uniform(0.006, 0.018, count))
        rates = self._of_country("per_usd")
        prices = growth * random.uniform(15, 150, count) * rates
        shares = np.tile(np.round(self._caps * rates / prices[0]), (len(self._days), 1))
        events = self._apply_events(prices, shares)
        rows = np.arange(len(self._days))[:, None]
        trades = self._listed & (rows >= self._starts) & (rows <= self._ends)
        day, security = np.nonzero(trades)
        free_float = np.round(random.beta(4, 1.4, count), 3)
        turnover = random.lognormal(-5.5, 0.7, count) * free_float
        moved = np.vstack([np.zeros((1, count), bool), shares[1:] != shares[:-1]])
        stated, holder = np.nonzero(trades & (moved | (rows == self._starts)))
        payout = np.where(random.random(count) < 0.8, random.uniform(0.001, 0.013, count), 0)
        paid, payer = np.nonzero(
            trades
            & (rows > self._starts)
            & (payout > 0)
            & ((rows + np.arange(count)) % _QUARTER == 0)
        )
        return {
            "prices": {
                "date": self._days[day],
                "security_id": self._ids[security],
                "price": np.round(prices[day, security], 3),
                "volume": np.round(shares[day, security] * turnover[security], -2),
            },
            "shares": {
                "date": self._days[stated],
                "security_id": self._ids[holder],
                "shares": shares[stated, holder],
                "free_float": free_float[holder],
            },
            "dividends": {
                "ex_date": self._days[paid],
                "security_id": self._ids[payer],
                "amount": np.round(prices[paid, payer] * payout[payer], 3),
            },
            "events": events,
        }

    def _apply_events(self, prices: Floats, shares: Floats) -> Columns:
        rates, lines = self._of_country("per_usd"), []
        for row, kind, one, other, new in self._events:
            close, ratio, amount = prices[row, one], np.nan, np.nan
            value, others = (
                close * shares[row, one],
                prices[row, other] * shares[row, other] / rates[other] * rates[one],
            )
            if kind == "split":
                ratio = 2.0
                prices[row:, one] /= 2
                shares[row:, one] *= 2
            elif kind == "special_dividend":
                amount = round(close * 0.08, 2)
                prices[row:, one] *= 0.92
            elif kind == "rights":
                ratio, amount = 0.25, round(close * 0.7, 2)
                prices[row:, one] *= 0.94
                shares[row:, one] = np.round(shares[row:, one] * 1.25)
            elif kind == "spin_off":
                ratio = 0.5
                prices[:, new] *= close * 0.5 / prices[row, new]
                prices[row:, one] *= 0.75
                shares[:, new] = np.round(shares[row, one] / 2)
            elif kind == "acquisition":
                shares[row:, other] = np.round(shares[row, other] * (1 + value / others / 2))
            elif kind in ("merger", "conversion"):
                shares[:, new] = np.round((value + others * (kind == "merger")) / prices[row, new])
            elif kind == "ipo":
                shares[:, new] *= 3
            linked = (
                self._ids[other] * (kind in ("acquisition", "merger")),
                self._ids[new] * (kind in ("spin_off", "merger", "conversion")),
            )
            lines.append(
                (
                    self._days[row],
                    kind,
                    self._ids[new if kind == "ipo" else one],
                    *linked,
                    ratio,
                    amount,
                )
            )
        names = ("date", "type", "security_id", "other_id", "new_id", "ratio", "amount")
        return {
            name: texts(cells) if isinstance(cells[0], str) else np.array(cells)
            for name, cells in zip(names, zip(*lines, strict=True), strict=True)
        }

    def _reports(self) -> dict[str, Columns]:
        """A few companies report nothing, so that the fallbacks show."""
        random = self._random
        first = np.unique(self._issuers, return_index=True)[1]
        reporting = first[self._listed[first] & (random.random(len(first)) > 0.01)]
        shape = len(self._years), len(reporting)
        ends = np.repeat([date(year, 12, 31).toordinal() for year in self._years], len(reporting))
        ids = np.tile(
            texts(f"C{issuer + 1:04}" for issuer in self._issuers[reporting]), len(self._years)
        )
        trend = np.exp(
            np.cumsum(random.normal(random.normal(0.05, 0.05, shape[1]), 0.06, shape), axis=0)
        )
        sales = self._caps[reporting] * random.lognormal(-0.6, 0.6, shape[1]) * trend / trend[5]
        earnings = sales * random.normal(random.normal(0.09, 0.05, shape[1]), 0.025, shape)
        book = sales * random.lognormal(-0.2, 0.5, shape[1])
        money = {
            "book_value": book,
            "sales": sales,
            "earnings": earnings,
            "cash_earnings": earnings + 0.06 * sales,
        }
        fundamentals = {"issuer_id": ids, "period_end": ends, "currency": texts(["USD"] * len(ids))}
        fundamentals |= {name: np.round(values.ravel(), -5) for name, values in money.items()}

        labels = texts(("Domestic", *SEGMENT_LABELS, "Rest of the World"))
        mix = random.gamma([2.5, *[0.6] * len(SEGMENT_LABELS), 0.7], size=(shape[1], len(labels)))
        mix[:, 1:-1] *= random.random((shape[1], len(SEGMENT_LABELS))) < 0.55
        mix = mix * random.lognormal(0, 0.3, (*shape, len(labels)))
        revenue = np.round(
            (mix / mix.sum(axis=2, keepdims=True) * sales[:, :, None]).reshape(len(ids), -1), -3
        )
        recent = ends > self._days[0] - 2 * 366
        report, label = np.nonzero((revenue > 0) & recent[:, None])
        scores = np.clip(
            random.normal(random.normal(5.5, 1.7, shape[1]), 0.4, shape), 0.1, 10
        ).ravel()
        return {
            "fundamentals": fundamentals,
            "segments": {
                "issuer_id": ids[report],
                "period_end": ends[report],
                "segment": labels[label],
                "revenue": revenue[report, label],
            },
            "attributes": {
                "date": ends[recent],
                "issuer_id": ids[recent],
                "esg_score": np.round(scores[recent], 1),
            },
        }

    def _country_tables(self) -> dict[str, Columns]:
        years, codes = (
            np.array(self._years, dtype=float),
            texts(country.code for country in COUNTRIES),
        )
        growth = np.exp(
            np.cumsum(self._random.normal(0.035, 0.03, (len(years), len(codes))), axis=0)
        )
        gdp = growth / growth[5] * [country.gdp * 1e12 for country in COUNTRIES]
        foreign = {c.currency: n for n, c in enumerate(self._countries) if c.currency != "USD"}
        columns: Ints = np.array(list(foreign.values()))
        levels = [
            self._countries[n].per_usd / (100 if code == "GBX" else 1)
            for code, n in foreign.items()
        ]
        return {
            "gdp": {
                "country": np.tile(codes, len(years)),
                "year": np.repeat(years, len(codes)),
                "gdp": np.round(gdp.ravel(), -8),
            },
            "fx": {
                "date": np.repeat(self._days, len(foreign)),
                "currency": np.tile(
                    texts(code.replace("GBX", "GBP") for code in foreign), len(self._days)
                ),
                "per_usd": np.round(self._fx[:, columns] * levels, 5).ravel(),
            },
            "taxes": {
                "country": codes,
                "withholding_rate": self._random.choice([0, 0.1, 0.15, 0.25, 0.3], len(codes)),
            },
        }
