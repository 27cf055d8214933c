"""Everything that an announcement says, as plain data for the templates and the workbook."""

from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any

import numpy as np

from factory.data.countries import country_name
from factory.engine import changes
from factory.engine.breakdown import by_group
from factory.engine.graph import reviewer
from factory.engine.history import Columns
from factory.engine.indexes.scheduled import Scheduled
from factory.engine.proforma import ProForma, all_notices
from factory.errors import Notice, warning
from factory.reports.rendering import records
from factory.rules.describe import describe
from factory.words import MONTHS, WEEKDAYS, counted, listed, long_date

HIGH_FACTOR = 1000
_MOVES_SHOWN = 10
_WEIGHTS = ("weight", "parent_weight", "current_weight")
_STANDARD_COLUMNS = 9


@dataclass(frozen=True)
class Announcement:
    result: ProForma
    positions: Columns
    constituents: Columns
    changes: Columns
    notices: list[Notice]

    @classmethod
    def of(cls, result: ProForma) -> "Announcement":
        positions = changes.positions(result)
        held = changes.constituents(result, positions)
        notices = all_notices(result)
        if (high := held["constraint_factor"] > HIGH_FACTOR).any():
            message = (
                f"{counted(int(high.sum()), 'security')} with a constraint factor above "
                f"{HIGH_FACTOR:,}, together {held['weight'][high].sum():.2%} of the index. Check "
                "that they can be traded, and are not written off."
            )
            lines = zip(
                *(held[name][high] for name in ("security_id", "name", "constraint_factor")),
                strict=True,
            )
            notices.append(warning(message, (f"{a} {b}: {factor:,.0f}" for a, b, factor in lines)))
        moved = changes.changes(result, positions)
        added, deleted = (
            set(moved["name"][moved["change"] == kind]) for kind in ("addition", "deletion")
        )
        if result.market.current and (both := sorted(added & deleted - {""})):
            message = (
                "Securities of the same name are both added and deleted. "
                "Check whether only their ids changed."
            )
            notices.append(warning(message, both))
        return cls(result, positions, held, moved, notices)

    @property
    def turnover(self) -> float | None:
        return changes.one_way_turnover(self.positions)

    def count(self, change: str) -> int:
        return int((self.changes["change"] == change).sum())

    def tables(self) -> dict[str, Columns]:
        found = {
            "constituents": self.constituents,
            "changes": {name: values for name, values in self.changes.items() if name != "weight"},
            "migrations": changes.migrations(self.result),
            "markets": changes.markets(self.result),
        }
        return {name: table for name, table in found.items() if table}

    def context(self, banner: str) -> dict[str, Any]:
        result, tables = self.result, self.tables()
        definition, dates = result.definition, result.dates
        against = "parent_weight" if self.turnover is None else "current_weight"
        method = next(
            (d for d in definition.lineage() if d.spec.calendar and not d.spec.construction),
            definition,
        )
        topics = [describe(definition)[0], *describe(method)[1:]]
        return {
            "index": {
                "id": definition.spec.id,
                "name": definition.spec.name,
                "description": definition.spec.description,
            },
            "parent": _parent_name(result),
            "review": {
                "label": dates.label,
                "title": f"{MONTHS[dates.month - 1]} {dates.label[:4]}",
            },
            "banner": banner,
            "is_preview": result.is_preview,
            "is_first": result.current is None,
            "dates": _dates(result),
            "summary": self._summary(),
            "figures": {
                "constituents": len(self.constituents["weight"]),
                "issuers": len(set(self.constituents["issuer_id"])),
                "countries": len(set(self.constituents["country"]) - {""}),
                "additions": self.count("addition"),
                "deletions": self.count("deletion"),
                "turnover": self.turnover,
                "top_ten": float(self.constituents["weight"][:10].sum()),
            },
            "changes": _by_country(self.changes),
            "migrations": _by_country(tables.get("migrations", {})),
            "markets": records(tables.get("markets", {})),
            "increases": self._moves(against, 1),
            "decreases": self._moves(against, -1),
            "countries": by_group(self.positions, "country", _WEIGHTS),
            "sectors": by_group(self.positions, "sector", _WEIGHTS),
            "constituents": records(self.constituents),
            "fields": list(self.constituents)[_STANDARD_COLUMNS:],
            "notices": [
                asdict(notice)
                for notice in sorted(self.notices, key=lambda n: n.level != "warning")
            ],
            "methodology": [asdict(t) for t in topics if t.title != "Corporate events"],
        }

    def _moves(self, against: str, sign: int) -> list[dict[str, Any]]:
        table = self.positions
        change = table["weight"] - table[against]
        rows = np.argsort(-sign * change.round(12), kind="stable")[:_MOVES_SHOWN]
        rows = rows[sign * change[rows] > 1e-9]
        shown = {name: table[name][rows] for name in ("security_id", "name", "country", "weight")}
        return records(shown | {"before": table[against][rows], "change": change[rows]})

    def _summary(self) -> str:
        result, held = self.result, self.constituents
        name, day = result.definition.spec.name, long_date(result.dates.effective)
        size = counted(len(held["weight"]), "security")
        if countries := len(set(held["country"]) - {""}):
            size += f" in {counted(countries, 'country')}"
        if result.current is None:
            said = [
                f"{name} is constructed for the first time, and will hold {size} from the close "
                f"of {day}."
            ]
        else:
            added, deleted = (
                counted(self.count(kind), kind).replace("0 ", "no ", not self.count(kind))
                for kind in ("addition", "deletion")
            )
            said = [
                f"From the close of {day}, {name} will hold {size}, after {added} and {deleted}."
            ]
        if self.turnover is not None:
            unweighed = int((self.changes["weight"] == 0).sum())
            without = f", without {counted(unweighed, 'deletion')} that the parent no longer prices"
            said.append(f"One-way turnover is {self.turnover:.2%}{without * bool(unweighed)}.")
        leaders = [
            f"{row['name']} ({row['weight']:.1%})"
            for row in by_group(held, "country", _WEIGHTS[:1])[:3]
        ]
        if len(leaders) > 1:
            said.append(f"The largest countries are {listed(leaders)}.")
        if len(held["weight"]) > 1 and held["weight"][0] > held["weight"][1] * (1 + 1e-9):
            said.append(
                f"The largest constituent is {held['name'][0] or held['security_id'][0]}, "
                f"at {held['weight'][0]:.2%}."
            )
        return " ".join(said)


def _parent_name(result: ProForma) -> str:
    """Empty where the index is its own benchmark."""
    index = result.index
    if index.benchmark is index:
        return ""
    return (
        index.benchmark.name
        if reviewer(index) is index
        else f"{index.line[0].name}, under the same filter"
    )


def _dates(result: ProForma) -> list[dict[str, Any]]:
    dates, calendar, snapshot = result.dates, result.definition.calendar, result.market.snapshot
    if calendar and calendar.weights_fixed == "announcement":
        fixed = (
            "Constituents and constraint factors are fixed on this day. "
            "Weights drift with prices until they take effect."
        )
    else:
        fixed = "The weights are indicative. They are set again at the close of the effective date."
    if snapshot is None:
        priced = (
            "The last closes in the data, which ends before the announcement."
            if result.is_preview
            else "Weights are at this day's closes and exchange rates."
        )
    else:
        priced = f"Weights are at the prices of {snapshot.name}" + (
            "." if snapshot.dated else ", which gives no date."
        )
    rows: list[dict[str, Any]] = [
        {"name": "Announced", "date": dates.announced, "meaning": fixed},
        {
            "name": "Effective",
            "date": dates.effective,
            "meaning": "Changes take effect at the close of this "
            f"{WEEKDAYS[dates.effective.weekday()]}.",
        },
        {"name": "Prices", "date": result.priced_on or "Not dated", "meaning": priced},
    ]
    own = reviewer(result.index)
    cutoff = (
        own.schedule.cutoff(dates.effective, dates.announced)
        if isinstance(own, Scheduled)
        else dates.announced
    )
    if cutoff != dates.announced:
        rows.append(
            {
                "name": "Data cut-off",
                "date": cutoff,
                "meaning": "Company data published after this day does not count.",
            }
        )
    return rows


def _by_country(table: Columns) -> list[dict[str, Any]]:
    rows = sorted(records(table), key=lambda row: country_name(row["country"]))
    return [
        {"country": name, "rows": list(group)}
        for name, group in groupby(rows, lambda row: country_name(row["country"]))
    ]
