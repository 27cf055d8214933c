"""Everything that an announcement says, as plain data for the templates and the workbook."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from factory.analytics.breakdown import by_group
from factory.basics.arrays import Columns, rows_of, texts
from factory.basics.words import MONTHS, counted, listed, long_date
from factory.engine.graph import benchmark_name
from factory.engine.proforma.pro_forma import ProForma
from factory.errors import Notice, warning
from factory.files.cells.countries import country_name
from factory.reports.context import heading, records
from factory.reports.review import tables
from factory.reports.review.timetable import timetable
from factory.reports.trading.trades import positions, trades
from factory.rules.describe import describe
from factory.rules.plain_words import worded
from factory.spec.model import review_name

HIGH_FACTOR = 1000
_MOVES_SHOWN = 10
_WEIGHTS = ("weight", "parent_weight", "current_weight")


@dataclass(frozen=True)
class Announcement:
    result: ProForma
    positions: Columns
    constituents: Columns
    changes: Columns
    notices: list[Notice]

    @classmethod
    def of(cls, result: ProForma) -> "Announcement":
        weights = tables.positions(result)
        held = tables.constituents(result, weights)
        moved = tables.changes(result, weights)
        notices = [*result.notices(), *_warnings(result, held, moved)]
        return cls(result, weights, held, moved, notices)

    @property
    def turnover(self) -> float | None:
        return tables.one_way_turnover(self.positions)

    def count(self, change: str) -> int:
        return int((self.changes["change"] == change).sum())

    def tables(self) -> dict[str, Columns]:
        moved = {name: values for name, values in self.changes.items() if name != "weight"}
        return {"constituents": self.constituents, "changes": moved} | tables.parent_tables(
            self.result
        )

    def funnel(self) -> Columns:
        return tables.funnel_table(self.result)

    def trading(self, notional: float | None = None) -> dict[str, Columns]:
        return {
            "positions": positions(self.result),
            "trades": trades(self.result, self.positions, notional),
        }

    def context(self, banner: str) -> dict[str, Any]:
        result = self.result
        written = self.tables()
        definition, dates = result.definition.at(result.dates.label), result.dates
        kind = review_name(dates.label).replace("_", " ")
        against = "parent_weight" if self.turnover is None else "current_weight"
        method = next(
            (d for d in definition.lineage() if d.spec.calendar and not d.spec.construction),
            definition,
        )
        parent = benchmark_name(result.index, result.market, result.states)
        universe = describe(worded(definition))[0]
        if parent and definition.spec.calendar and parent != result.index.benchmark.name:
            said = f"In this announcement, {parent} stands in for the parent index."
            universe = replace(universe, paragraphs=(*universe.paragraphs, said))
        topics = [universe, *describe(worded(method))[1:]]
        return {
            **heading(definition.spec, self.notices, banner),
            "parent": parent,
            "review": {
                "label": dates.label,
                "title": f"{MONTHS[dates.month - 1]} {dates.label[:4]} {kind}".strip(),
            },
            "is_preview": result.is_preview,
            "is_first": result.current is None,
            "dates": timetable(result),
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
            "changes": _by_country(self.with_tickers(self.changes)),
            "migrations": _by_country(written.get("migrations", {})),
            "markets": records(written.get("markets", {})),
            "exhibits": self._exhibits(),
            "increases": self._moves(against, 1),
            "decreases": self._moves(against, -1),
            "countries": by_group(self.positions, "country", _WEIGHTS),
            "sectors": by_group(self.positions, "sector", _WEIGHTS),
            "constituents": records(self.with_tickers(self.constituents)),
            "fields": list(self.constituents)[len(tables.STANDARD_COLUMNS) :],
            "labels": {
                n: text
                for d in reversed(list(definition.lineage()))
                for n, text in d.spec.labels.items()
            },
            "methodology": [asdict(t) for t in topics if t.title != "Corporate events"],
        }

    def with_tickers(self, table: Columns) -> Columns:
        named = self.result.securities
        tickers = dict(zip(named.ids, named.table.text("ticker"), strict=True))
        return {"ticker": texts(tickers.get(each, "") for each in table["security_id"])} | table

    def _exhibits(self) -> list[dict[str, Any]]:
        decision = self.result.decisions.get(self.result.index)
        findings = decision.evidence.findings if decision else ()
        return [asdict(each.outcome.exhibit) for each in findings if each.outcome.exhibit]

    def _moves(self, against: str, sign: int) -> list[dict[str, Any]]:
        table = self.positions
        change = table["weight"] - table[against]
        rows = np.argsort(-sign * change.round(12), kind="stable")[:_MOVES_SHOWN]
        rows = rows[sign * change[rows] > 1e-9]
        shown = {name: table[name][rows] for name in ("security_id", "name", "country", "weight")}
        return records(
            self.with_tickers(shown) | {"before": table[against][rows], "change": change[rows]}
        )

    def _summary(self) -> str:
        result, held = self.result, self.constituents
        name = result.definition.spec.name
        day = long_date(result.dates.effective)
        size = counted(len(held["weight"]), "security")
        if (countries := len(set(held["country"]) - {""})) > 1:
            size += f" in {counted(countries, 'country')}"
        if result.current is None:
            opening = f"{name} is constructed for the first time"
            said = [f"{opening}, and will hold {size} from the close of {day}."]
        else:
            moves = listed(_some(self.count(kind), kind) for kind in ("addition", "deletion"))
            said = [f"From the close of {day}, {name} will hold {size}, after {moves}."]
        if self.turnover is not None:
            without = ""
            if gone := int((self.changes["weight"] == 0).sum()):
                without = f", without {counted(gone, 'deletion')} that the parent no longer prices"
            said.append(f"One-way turnover is {self.turnover:.2%}{without}.")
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


def _warnings(result: ProForma, held: Columns, moved: Columns) -> Iterator[Notice]:
    high = rows_of(held, held["constraint_factor"] > HIGH_FACTOR)
    if count := len(high["weight"]):
        message = (
            f"{counted(count, 'security')} with a constraint factor above {HIGH_FACTOR:,}, "
            f"together {high['weight'].sum():.2%} of the index. "
            "Check that they can be traded, and are not written off."
        )
        lines = zip(high["security_id"], high["name"], high["constraint_factor"], strict=True)
        yield warning(message, (f"{code} {name}: {factor:,.0f}" for code, name, factor in lines))
    added = set(moved["name"][moved["change"] == "addition"])
    deleted = set(moved["name"][moved["change"] == "deletion"])
    if result.market.current and (both := sorted(added & deleted - {""})):
        message = (
            "Securities of the same name are both added and deleted. "
            "Check whether only their ids changed."
        )
        yield warning(message, both)


def _some(count: int, noun: str) -> str:
    return counted(count, noun) if count else f"no {noun}s"


def _by_country(table: Columns) -> list[dict[str, Any]]:
    rows = sorted(records(table), key=lambda row: country_name(row["country"]))
    return [
        {"country": name, "rows": list(group)}
        for name, group in groupby(rows, lambda row: country_name(row["country"]))
    ]
