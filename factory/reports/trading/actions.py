"""The events and dividends that are known to be coming, and what each will do to an index."""

from collections.abc import Mapping, Sequence
from datetime import date
from math import nan

import numpy as np

from factory.basics.arrays import Columns, Ints, Mask, pick, rows_of, texts
from factory.basics.weekdays import ordinals, weekdays
from factory.engine.close import Close
from factory.market.market import Market
from factory.market.securities.events import Event
from factory.rules.treatments import ACTIONS, Case

_EFFECTS = {
    "split": "Index shares are multiplied by the ratio, and the price is divided by it.",
    "rights": "If the close is above the subscription price, their value counts in the level.",
    "special_dividend": "It counts in the price level, and is reinvested across the index.",
    "spin_off": "The new shares count in the level on the ex-date.",
    "rename": "It stays under its new id.",
    "dividend": "It is reinvested across the index in the gross and net levels.",
}
_LEAVES = "It leaves after the close."


def coming_dividends(market: Market, after: date, until: date) -> tuple[np.ndarray, ...]:
    """Days, securities and amounts for a share as traded."""
    prices = market.history()
    days = [d.toordinal() for d in weekdays(after, until) if d.toordinal() in prices.dividends]
    paid = [prices.dividends[day] for day in days]
    securities = np.concatenate([np.zeros(0, np.int64), *(each.securities for each in paid)])
    dated = np.repeat(np.array(days, dtype=np.int64), [len(each.securities) for each in paid])
    amounts = np.concatenate([np.zeros(0), *(each.amounts for each in paid)])
    return dated, securities, amounts / prices.splits.factors(securities, dated)


def actions(
    close: Close, until: date, held: Mask, cases: Mapping[Event, Case], table: Mapping[str, str]
) -> Columns:
    """`cases` has the events that touch the index, and `table` is its event table."""
    ids = close.market.ids
    rows = [
        (
            e.day,
            e.type,
            e.security,
            e.other,
            e.new,
            e.ratio,
            e.amount,
            _effect(e, case, table, held),
        )
        for e, case in cases.items()
    ]
    renames = [
        each
        for each in ids.renames
        if close.day < each.day <= until and each.is_known(close.day) and held[each.security]
    ]
    rows += [(r.day, "rename", r.security, -1, -1, nan, nan, _EFFECTS["rename"]) for r in renames]
    rows += [
        (date.fromordinal(day), "dividend", payer, -1, -1, nan, amount, _EFFECTS["dividend"])
        for day, payer, amount in zip(
            *coming_dividends(close.market, close.day, until), strict=True
        )
        if held[payer]
    ]
    days, types, subjects, others, new, ratios, amounts, effects = (
        list(zip(*rows, strict=True)) or [()] * 8
    )
    dated = np.array(days, dtype="datetime64[D]")

    def listed(securities: Sequence[int]) -> Ints:
        """Their rows of the securities table on the day of the action, as far as that is known."""
        positions = np.array(securities, dtype=np.int64)
        return np.where(positions >= 0, ids.ids_in_force(positions, ordinals(dated), close.day), -1)

    own, new_ids = listed(subjects), listed(new)
    new_ids[len(cases) : len(cases) + len(renames)] = [each.new for each in renames]
    about = ids.listed.columns
    found: Columns = {
        "date": dated,
        "type": texts(types),
        "security_id": about["security_id"][own],
        "name": about["name"][own],
        "other_id": pick(about["security_id"], listed(others)),
        "new_id": pick(about["security_id"], new_ids),
        "ratio": np.array(ratios, dtype=np.float64),
        "amount": np.array(amounts, dtype=np.float64),
        "currency": about["currency"][own],
        "effect": texts(effects),
    }
    return rows_of(found, np.lexsort((own, dated)))


def _effect(event: Event, case: Case, table: Mapping[str, str], held: Mask) -> str:
    said = [_EFFECTS.get(event.type, _LEAVES if held[list(event.ends)].any() else "")]
    if action := table.get(case.row):
        words = ACTIONS[action]
        whose = (
            ""
            if words.startswith("the ")
            else "the buyer "
            if event.type == "acquisition"
            else "the new security "
        )
        said.append(f"{whose}{words}.".capitalize())
    return " ".join(filter(None, said)) or "The index follows its parent."
