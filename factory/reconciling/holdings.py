"""Compare weights, line by line."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from factory.basics.words import counted
from factory.errors import FactoryError, some
from factory.reconciling.finding import Reconciliation
from factory.reconciling.sources import our_holdings
from factory.vendors.funds.identifiers import alias_key
from factory.vendors.snapshots import Snapshot, sizes

_IDENTIFIERS = ("security_id", "isin", "sedol", "cusip", "ticker")
_ROUNDING = 1e-6


def reconcile_holdings(folder: Path, snapshot: Snapshot, tolerance: float) -> Reconciliation:
    day = snapshot.dated if isinstance(snapshot.dated, date) else None
    ours, file = our_holdings(folder, day)
    theirs, column = _their_lines(snapshot)
    theirs["line"] = _matches(ours, theirs)
    if (theirs["line"] < 0).all():
        raise FactoryError(
            f"none of their ids ({some(theirs['security_id'], 3)}) is one of ours "
            f"({some(ours['security_id'], 3)}). Give a file with the same kind of id."
        )
    alone = theirs[theirs["line"] < 0]
    both = theirs[theirs["line"] >= 0].groupby("line")
    beside = both.first().assign(weight=both["weight"].sum()).reindex(ours.index)
    ours = ours.assign(ours=ours["weight"], theirs=beside["weight"], why=_causes(ours, beside))
    ours["name"] = ours["name"].fillna(beside["name"]) if "name" in ours else beside["name"]
    ours.loc[ours["theirs"].isna(), "why"] = "only in ours"
    table = pd.concat([ours, alone.assign(theirs=alone["weight"], why="only in theirs")])
    table = table[["security_id", "name", "ours", "theirs", "why"]].fillna(
        {"name": "", "ours": 0.0, "theirs": 0.0}
    )
    table["difference"] = table["ours"] - table["theirs"]
    table = table.sort_values("difference", key=abs, ascending=False, kind="stable")
    dated = f", dated {day}" if day else ""
    apart = table["difference"].abs().sum() / 2
    findings = [
        f"Our {file} is set against the {column} of {snapshot.name}{dated}.",
        f"They are {apart:.3%} apart, as half the sum of absolute differences.",
        *_one_sided(table),
    ]
    past = table[table["difference"].abs() > tolerance]
    named = past.assign(name=(past["security_id"] + " " + past["name"]).str.strip())
    breaches = [dict(row) for _, row in named.iterrows()]
    return Reconciliation("holdings", table.drop(columns="why"), findings, breaches)


def _their_lines(snapshot: Snapshot) -> tuple[pd.DataFrame, str]:
    """A list with both market caps and weights is compared by its weights."""
    table = snapshot.table
    stated = [name for name in table.columns if name.endswith("weight") and not snapshot.is_fund]
    stated = [
        name
        for name in stated
        if isinstance(table.columns[name], np.ndarray) and "parent" not in name
    ]
    values = np.nan_to_num(table.numbers(stated[0]) if stated else sizes(table))
    lines = pd.DataFrame({name: table.text(name) for name in (*_IDENTIFIERS, "name", "currency")})
    price, rate = table.numbers("price"), table.numbers("per_usd")
    if "fund price" in table:  # which is in the fund's currency
        rate = (
            table.numbers("fund rate")
            if "fund rate" in table
            else np.where(lines["currency"] == "USD", 1.0, np.nan)
        )
        price = table.numbers("fund price") * rate
    lines = lines.assign(weight=values / values.sum(), price=price, per_usd=rate)
    return lines, stated[0] if stated else "values"


def _keys(lines: pd.DataFrame, column: str) -> pd.Series:
    return lines[column].fillna("").map(alias_key)


def _matches(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.Series:
    """Our row for each of their lines, or -1. An id that two lines share matches neither."""
    rows = (
        pd.concat([_keys(ours, name) for name in _IDENTIFIERS if name in ours])
        .rename("key")
        .reset_index()
        .drop_duplicates()
    )
    by_key = rows[rows["key"] != ""].drop_duplicates("key", keep=False).set_index("key")["index"]
    found = theirs["security_id"].map({name: row for row, name in ours["security_id"].items()})
    for name in _IDENTIFIERS:
        keys = _keys(theirs, name)
        free = by_key[~by_key.isin(found)]
        found = found.fillna(keys[~keys.duplicated(keep=False)].map(free))
    return found.fillna(-1).astype(int)


def _causes(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.Series:
    """A weight is shares times price over the rate. The one that differs most explains a line."""
    ours = ours.reindex(columns=["weight", "price", "per_usd"])
    ratios = theirs[ours.columns].astype(float) / ours.astype(float)
    ratios = ratios.where((ratios > 0) & (ratios < np.inf)).apply(np.log)
    price, currency = ratios["price"], -ratios["per_usd"].fillna(0.0)
    # A close in pence beside a rate for pence is no difference at all.
    is_unit = (price + currency).abs() < currency.abs() / 10
    price, currency = price.mask(is_unit, price + currency), currency.mask(is_unit, 0.0)
    shares = ratios["weight"] - price - currency
    parts = pd.DataFrame(
        {"shares": shares - shares.median(), "price": price, "currency": currency}
    ).dropna()
    said = {}
    for row, line in parts.iterrows():
        cause, size = line.abs().idxmax(), float(max(line, key=abs))
        is_own = abs(size) > _ROUNDING
        said[row] = f"{cause} ({np.expm1(size):+.2%} in theirs)" if is_own else "the other lines"
    return pd.Series(said, index=ours.index, dtype=object).fillna("")


def _one_sided(table: pd.DataFrame) -> Iterator[str]:
    for side in ("ours", "theirs"):
        if len(lines := table[table["why"] == f"only in {side}"]):
            count, ids = counted(len(lines), "line"), some(lines["security_id"], 8)
            yield f"Only in {side}: {count} with {lines[side].sum():.2%} ({ids})."
