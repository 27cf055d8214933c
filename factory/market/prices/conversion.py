"""Amounts that are declared in another currency than their security trades in."""

from dataclasses import replace

import numpy as np

from factory.basics.weekdays import FOREVER, iso, next_weekday
from factory.errors import Problem, warning
from factory.files.cells.currencies import HUNDREDTHS, major
from factory.files.table import Table
from factory.market.prices.fx import Rates
from factory.market.securities.master import Securities

_STALE_DAYS = 31


def in_trading_currency(
    table: Table, dated: str, securities: Securities, rates: Rates, needed_from: int
) -> Table:
    """`amount` at the rates of its own day, with the problems and notices of that alone.

    A row from before `needed_from` that has no rate is skipped.
    """
    if "currency" not in table:
        return replace(table, problems=[], notices=[])
    positions = securities.positions(table.labels("security_id"))
    amounts = table.numbers("amount").copy()
    days = next_weekday(table.days(dated))
    declared = table.text("currency")
    trading = securities.currencies[positions].spelled_out()
    foreign = (declared != "") & (declared != trading) & (positions >= 0) & ~np.isnan(amounts)
    lacking = np.zeros(len(table), dtype=bool)
    problems = []
    stale: list[str] = []
    for source, target in sorted(set(zip(declared[foreign], trading[foreign], strict=True))):
        rows = np.flatnonzero(foreign & (declared == source) & (trading == target))
        if major(source) == major(target):
            amounts[rows] *= 100 if target in HUNDREDTHS else 0.01
            continue
        per_usd = rates.on_days(np.array([source, target], dtype=object), days[rows])
        amounts[rows] *= per_usd[:, 1] / per_usd[:, 0]
        lacking[rows] = np.isnan(amounts[rows])
        last = min(
            int(rates.quoted_days(each).max(initial=0)) or FOREVER for each in (source, target)
        )
        stale += [f"row {table.rows[row]}" for row in rows[days[rows] > last + _STALE_DAYS]]
        for n in np.flatnonzero(lacking[rows] & (days[rows] >= needed_from))[:1]:
            currency = source if np.isnan(per_usd[n, 0]) else target
            error = rates.missing(currency, f"on or before {iso(days[rows[n]])}", "this amount")
            problems.append(Problem(error.problems[0].message, table.place(rows[n])))
    message = f"{table.name}: rows from before the prices have no FX rate, and were skipped."
    skipped = [f"row {row}" for row in np.asarray(table.rows)[lacking]]
    notices = [warning(message, skipped)] if skipped else []
    if stale:
        message = f"{table.name}: amounts were converted at rates that are over a month old."
        notices.append(warning(message, stale))
    converted = table.with_columns(amount=amounts).where(~lacking)
    return replace(converted, problems=problems, notices=notices)
