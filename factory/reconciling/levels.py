"""Compare returns between the dates that both sides have."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from pathlib import Path

import pandas as pd

from factory.basics.words import counted
from factory.errors import FactoryError, some
from factory.reconciling.finding import Reconciliation
from factory.reconciling.sources import our_levels, our_table

_CLEARLY_BETTER = 0.8  # of the mean difference
_UNDONE = 0.25  # of a difference is left, at most, after the next day's


def reconcile_levels(folder: Path, theirs: pd.DataFrame, tolerance: float) -> Reconciliation:
    ours = our_levels(folder)
    own = ours.columns[0]
    fits = {name: _misfit(ours[own], theirs[name]) for name in theirs}
    other = own if own in fits else min(fits, key=fits.__getitem__)
    table = _returns(ours[own], theirs[other])
    if table.empty:
        raise FactoryError(
            f"the two share fewer than two dates: ours run from {ours.index[0]} to "
            f"{ours.index[-1]}, and theirs from {theirs.index[0]} to {theirs.index[-1]}. "
            "Give the same period."
        )
    sizes = table["difference"].abs()
    totals = (1 + table[["ours", "theirs"]]).prod() - 1
    findings = [
        f"Over {counted(len(table), 'period')} to {table.index[-1]}, our "
        f"{own.replace('level', 'own')} level returns {totals['ours']:.2%}, and theirs "
        f"{totals['theirs']:.2%}. The median difference is {sizes.median():.4%}.",
        *([f"Of their {len(fits)} series, '{other}' was taken."] if len(fits) > 1 else []),
        *_better_fits(ours, theirs[other], fits[other]),
    ]
    past = sizes[sizes > tolerance].sort_values(ascending=False, kind="stable").index
    log = our_table(folder / "event_log.csv") if (folder / "event_log.csv").is_file() else None
    reviews = _effective_days(folder)
    breaches = [
        {
            "name": str(day),
            **table.loc[day],
            "why": "; ".join(
                [*_reversal(table, day), *_our_doings(folder, log, reviews, table, day)]
            ),
        }
        for day in past
    ]
    return Reconciliation("levels", table.rename_axis("date").reset_index(), findings, breaches)


def _returns(ours: pd.Series, theirs: pd.Series) -> pd.DataFrame:
    levels = pd.DataFrame({"ours": ours, "theirs": theirs}).dropna().sort_index()
    returns = (levels / levels.shift() - 1).iloc[1:]
    return returns.assign(difference=returns["ours"] - returns["theirs"])


def _misfit(ours: pd.Series, theirs: pd.Series) -> float:
    sizes = _returns(ours, theirs)["difference"].abs()
    return float(sizes.mean()) if len(sizes) else float("inf")


def _better_fits(ours: pd.DataFrame, theirs: pd.Series, misfit: float) -> Iterator[str]:
    others = {f"Our {name} level fits better": (ours[name], theirs) for name in ours.columns[1:]}
    for shift, when in ((-1, "later"), (1, "earlier")):
        said = f"Their dates seem to be a day {when} than ours. Moved by a day, they fit better"
        others[said] = ours.iloc[:, 0], theirs.dropna().shift(shift)
    fits = {said: _misfit(*pair) for said, pair in others.items()}
    best = min(fits, key=fits.__getitem__)
    if fits[best] < _CLEARLY_BETTER * misfit:
        yield f"{best}: the mean difference is then {fits[best]:.4%}, and not {misfit:.4%}."


def _reversal(table: pd.DataFrame, day: date) -> Iterator[str]:
    differences = table["difference"]
    own = differences[day]
    if abs(own + differences.shift(-1)[day]) <= _UNDONE * abs(own):
        yield "it reverses the next day, as a stale or wrong close does"
    elif abs(own + differences.shift(1)[day]) <= _UNDONE * abs(own):
        yield "it reverses the day before's"


def _our_doings(
    folder: Path, log: pd.DataFrame | None, reviews: set[str], table: pd.DataFrame, day: date
) -> Iterator[str]:
    """Our events and reviews, from the close before the day to its own."""
    first = str(max((each for each in table.index if each < day), default=day))
    if (actions := folder / f"days/{first}/actions.csv").is_file():
        log = our_table(actions).rename(columns={"ex_date": "date"})
    if log is not None and len(rows := log[log["date"].between(first, str(day))]):
        kinds = rows["event" if "event" in rows else "type"].str.replace("_", " ")
        yield f"our events: {some((kinds + ' of ' + rows['security_id']).unique(), 4)}"
    if any(first <= each <= str(day) for each in reviews):
        yield "a review of ours takes effect"


def _effective_days(folder: Path) -> set[str]:
    if (folder / "reviews.csv").is_file():
        return set(our_table(folder / "reviews.csv")["effective_date"])
    # In a record, the files of a review's window end on the day before it takes effect.
    days = sorted(folder.glob("days/*"))
    return {
        day.name
        for before, day in pairwise(days)
        if (before / "proforma.csv").is_file() and not (day / "proforma.csv").is_file()
    }
