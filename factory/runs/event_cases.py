"""A spec test's two parents, before and after its events, as a market of two days."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from factory.basics.weekdays import next_weekday
from factory.errors import FactoryError, Place, refuse
from factory.files.formats.opening import open_source
from factory.files.merging import fill_gaps
from factory.files.source import Inline, ReadOptions, Source
from factory.files.table import Table
from factory.files.table_reader import read_required
from factory.market.inputs import Inputs
from factory.market.securities.events import PAYOUTS
from factory.spec.model import Definition
from factory.tables import PARENT, TABLES
from factory.vendors.snapshots import read_snapshot, sizes

_UNDATED_EVENTS = replace(TABLES["events"], needs=("type", "security_id"))


def event_market(
    inputs: Inputs, after: Inline, events: Inline | None, definition: Definition, first: date
) -> Inputs:
    """Prices start at 1, so a cap is a share count. They move only where an event pays out."""
    if inputs.parent is None:
        raise FactoryError(
            "`parent_after` needs a `parent` to start from. Add one.", Place(after.label)
        )
    options = ReadOptions()
    second = date.fromordinal(next_weekday(first.toordinal() + 1))
    tables = [
        read_snapshot(open_source(s, "parent", options)[0], PARENT, options).table
        for s in (inputs.parent, after)
    ]
    old, new = (dict(zip(table.text("security_id"), sizes(table), strict=True)) for table in tables)
    prices = dict.fromkeys({**old, **new}, 1.0)
    event_rows = []
    if events:
        table = read_required(open_source(events, "events", options)[0], _UNDATED_EVENTS, options)
        refuse(table.problems)
        columns = [
            *(table.text(n) for n in ("type", "security_id", "other_id", "new_id")),
            table.numbers("ratio"),
            table.numbers("amount"),
        ]
        for kind, security, other, successor, ratio, amount in zip(*columns, strict=True):
            if kind == "spin_off" and np.isnan(ratio) and security in old and successor in new:
                ratio = new[successor] / old[security]
            if kind == "split" and ratio > 0:
                prices[security] = 1 / ratio
            elif kind in PAYOUTS and security in old and security in new:
                prices[security] = (
                    new[security] / old[security] / (1 + ratio if kind == "rights" else 1)
                )
            event_rows.append((second, kind, security, other, successor, ratio, amount))
    root = list(definition.lineage())[-1].spec
    about = fill_gaps(tables)
    names = [
        name for name in about.columns if name not in ("market_cap", "weight", "fif", "currency")
    ]
    generated: dict[str, tuple[Sequence[str], Iterable[Sequence[object]]]] = {
        "securities": (names, zip(*(about.values(name) for name in names), strict=True)),
        "members": (
            ("index_id", "security_id", "start", "end"),
            (
                (
                    root.parent or root.id,
                    s,
                    first if s in old else second,
                    "" if s in new else second,
                )
                for s in prices
            ),
        ),
        "prices": (
            ("date", "security_id", "price"),
            [*((first, s, 1) for s in old), *((second, s, p) for s, p in prices.items())],
        ),
        "shares": (
            ("date", "security_id", "shares"),
            [
                *((first, s, c) for s, c in old.items()),
                *((second, s, c / prices[s]) for s, c in new.items()),
            ],
        ),
        "events": (
            ("date", "type", "security_id", "other_id", "new_id", "ratio", "amount"),
            event_rows,
        ),
    }
    if changed := _changed_columns(*tables):
        cells = (tables[1].values(name) for name in ("security_id", *changed))
        rows = ((second, *row) for row in zip(*cells, strict=True))
        generated["attributes"] = ("date", "security_id", *changed), rows
    label = events.label if events else after.label
    sources: list[tuple[str, Source]] = [
        (name, _inline(label, *table)) for name, table in generated.items()
    ]
    return replace(inputs, parent=None, tables=(*sources, *inputs.tables))


def _changed_columns(before: Table, after: Table) -> list[str]:
    """Those that a dated row can change, such as a flag that a parent's filter reads."""
    _, old, new = np.intersect1d(
        before.text("security_id"), after.text("security_id"), return_indices=True
    )
    shared = (name for name in ("sector", *after.own_columns()) if name in before and name in after)
    return [
        n
        for n in shared
        if str(before.values(n)[old].tolist()) != str(after.values(n)[new].tolist())
    ]


def _inline(label: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> Inline:
    text = io.StringIO()
    csv.writer(text).writerows(
        [headers, *(["" if cell != cell else cell for cell in row] for row in rows)]
    )
    return Inline(label, text.getvalue())
