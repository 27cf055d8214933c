"""Who is listed in a seeded, invented market, where, and from when to when."""

from datetime import date, timedelta
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from factory.basics.arrays import Columns, Floats, texts
from factory.basics.weekdays import weekdays
from factory.sample.world import COUNTRIES, SECTORS, SYLLABLES

_KINDS = (
    *("split", "special_dividend", "rights", "spin_off", "ipo"),
    *("acquisition", "merger", "delisting", "conversion"),
)


class PlannedEvent(NamedTuple):
    row: int
    kind: str
    one: int
    other: int
    new: int


class Companies:
    """The invented securities: companies, then second classes, then those that events create."""

    def __init__(self, companies: int, first: date, last: date, seed: int, countries: int) -> None:
        self.random = random = np.random.default_rng(seed)
        self.days = np.array([day.toordinal() for day in weekdays(first - timedelta(1), last)])
        self.years = range(first.year - 6, last.year + 1)
        self.countries = sorted(COUNTRIES, key=lambda country: -country.companies)[:countries]

        kinds = list(_KINDS) * max(companies // 100, 1)
        second = random.choice(companies, companies // 40, replace=False)
        created = companies + np.arange(len(kinds))
        self.issuers = np.concatenate([np.arange(companies), second, created])
        self.count = count = len(self.issuers)
        self.ids = texts(f"S{n + 1:04}" for n in range(count))
        self.issuer_ids = texts(f"C{issuer + 1:04}" for issuer in self.issuers)
        self.listed = np.arange(count) < companies + len(second)
        self._is_second = self.listed & (np.arange(count) >= companies)
        self.starts = np.zeros(count, dtype=np.int64)
        self.ends = np.full(count, len(self.days))

        shares = np.array([country.companies for country in self.countries])
        self.country = random.choice(len(shares), count, p=shares / shares.sum())[self.issuers]
        self._sector = random.integers(len(SECTORS), size=count)[self.issuers]
        self.fx = self.walks(np.zeros(len(shares)), 0.004)
        self.caps = random.lognormal(22.6, 1.15, count) * self.of_country("size")
        self.events = sorted(self._plan(kinds, companies))

    def of_country(self, name: str) -> Any:
        values = [getattr(country, name) for country in self.countries]
        return (texts(values) if isinstance(values[0], str) else np.array(values))[self.country]

    def walks(self, drifts: Floats, volatility: Floats | float) -> Floats:
        steps = drifts + volatility * self.random.standard_normal((len(self.days), len(drifts)))
        return np.asarray(np.exp(np.cumsum(steps, axis=0) - steps[0]))

    def securities(self) -> Columns:
        stems = self.random.permutation(["".join(parts) for parts in product(*SYLLABLES)])
        trades = list(SECTORS.values())
        lines = zip(self.issuers, self._sector, np.where(self._is_second, " B", ""), strict=True)
        floated = {event.new: self.days[event.row] for event in self.events if event.kind == "ipo"}
        columns = {
            "security_id": self.ids,
            "name": texts(f"{stems[n]} {trades[sector][n % 2]}{b}" for n, sector, b in lines),
            "issuer_id": self.issuer_ids,
            "country": self.of_country("code"),
            "currency": self.of_country("currency"),
            "sector": texts(SECTORS)[self._sector],
            "listed_on": np.array([floated.get(n, self.days[0] - 4000) for n in range(self.count)]),
        }
        return {name: values[self.listed] for name, values in columns.items()}

    def members(self) -> Columns:
        rows = np.flatnonzero(self.listed)
        days = [date.fromordinal(day).isoformat() for day in self.days]
        return {
            "index_id": texts(["all_country"] * len(rows)),
            "security_id": self.ids[rows],
            "start": self.days[self.starts[rows]],
            "end": texts([*days, ""])[self.ends[rows]],
        }

    def _plan(self, kinds: list[str], companies: int) -> list[PlannedEvent]:
        """Each on companies of its own, so that no two get in each other's way."""
        single = np.flatnonzero(np.bincount(self.issuers)[:companies] == 1)
        ones, others = self.random.choice(single, (len(kinds), 2), replace=False).T.tolist()
        rows = self.random.integers(5, len(self.days) - 2, len(kinds)).tolist()
        created = range(self.count - len(kinds), self.count)
        events = list(map(PlannedEvent, rows, kinds, ones, others, created))
        for row, kind, one, other, new in events:
            if kind in ("spin_off", "ipo", "merger", "conversion"):
                self.listed[new] = True
                self.starts[new] = row
                self.country[new] = self.country[one]
                self._sector[new] = self._sector[one]
            if kind in ("acquisition", "delisting", "conversion", "merger"):
                self.ends[one] = row
            if kind == "merger":
                self.ends[other] = row
        return events
