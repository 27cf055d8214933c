"""A pro forma as tables: constituents, additions and deletions with their reasons, migrations."""

import numpy as np

from factory.arrays import Ints, Values, texts
from factory.data.events import Event
from factory.engine.graph import reviewer
from factory.engine.history import Columns
from factory.engine.indexes.built import Built
from factory.engine.proforma import ProForma
from factory.engine.weights import turnover
from factory.rules.construction.segments import Construction
from factory.rules.construction.tiers import NONE, SEGMENTS

_ABOUT = ("security_id", "name", "issuer_id", "country", "sector")
_DECIDING_STAGES = ("Selection", "Size segment", "Style")


def positions(result: ProForma) -> Columns:
    """Every security with a weight in the parent, the current index or the pro forma."""
    weights, current = result.weights, result.current
    size = len(weights.own)
    known = current is not None and current.weights is not None
    old = current.weights if current and current.weights is not None else np.full(size, np.nan)
    was_held = current.held if current else np.zeros(size, dtype=bool)
    rows = np.flatnonzero((weights.own + weights.parent > 0) | was_held)
    table = {name: result.market.securities.columns[name][rows] for name in _ABOUT}
    table |= {
        "parent_weight": weights.parent[rows],
        "current_weight": old[rows],
        "weight": weights.own[rows],
    }
    table |= {
        "constraint_factor": weights.factors[rows],
        "was_held": was_held[rows],
        "position": rows,
    }
    given = result.market.current
    if given is None or (given.securities >= 0).all():
        return table
    # Lines of the current index that the market no longer has at all.
    gone = given.securities < 0
    count, lines = int(gone.sum()), given.table.take(gone)
    weighs = (
        given.weights[gone]
        if given.factors is None and given.weights is not None
        else np.full(count, 0.0 if known else np.nan)
    )
    extra: Columns = {name: lines.text(name) for name in _ABOUT}
    extra |= {
        "current_weight": weighs,
        "was_held": np.ones(count, bool),
        "position": np.full(count, -1),
    }
    return {
        name: np.concatenate([values, extra.get(name, np.zeros(count))])
        for name, values in table.items()
    }


def one_way_turnover(table: Columns) -> float | None:
    """Of `positions`; None where current weights are not known."""
    moved = turnover(table["current_weight"], table["weight"])
    return None if np.isnan(moved) else moved


def constituents(result: ProForma, table: Columns) -> Columns:
    """Largest first, with the rank and fields of the index or of the one that it follows."""
    rows = np.flatnonzero(table["weight"] > 0)
    rows = rows[np.argsort(-table["weight"][rows], kind="stable")]
    found = {
        name: values[rows] for name, values in table.items() if name not in ("was_held", "position")
    }
    for index in dict.fromkeys((reviewer(result.index), result.index)):
        for name, values in (
            result.accounts[index].columns().items() if index in result.accounts else ()
        ):
            taken = name in table and name not in _ABOUT
            found.setdefault(f"field_{name}" if taken else name, values[table["position"][rows]])
    return found


def changes(result: ProForma, table: Columns) -> Columns:
    is_held = table["weight"] > 0
    rows = np.flatnonzero(is_held != table["was_held"])
    rows = rows[np.lexsort((table["security_id"][rows], ~is_held[rows], table["country"][rows]))]
    events = events_under_way(result)
    reasons = (
        (why_in if is_held[row] else why_out)(result, int(table["position"][row]), events)
        for row in rows
    )
    return {name: table[name][rows] for name in ("security_id", "name", "country")} | {
        "change": texts(np.where(is_held[rows], "addition", "deletion").tolist()),
        "reason": texts(reasons),
        "weight": np.where(is_held, table["weight"], table["current_weight"])[rows],
    }


def events_under_way(result: ProForma) -> dict[int, Event]:
    dates = result.dates
    events = [e for e in result.market.events if dates.announced < e.day <= dates.effective]
    newcomers = {e.new: e for e in events if e.new >= 0} | {
        e.security: e for e in events if e.type == "ipo"
    }
    return newcomers | {security: e for e in events for security in e.ends}


def _because(event: Event | None) -> str:
    return (
        f" ({event.type.replace('_', ' ').replace('ipo', 'IPO')} on {event.day})" if event else ""
    )


def why_in(result: ProForma, security: int, events: dict[int, Event]) -> str:
    if result.current is None:
        return "First construction"
    own = reviewer(result.index)
    for step in reversed(result.accounts[own].trail.steps) if own in result.accounts else ():
        if step.stage in _DECIDING_STAGES and (said := step.explain(security)):
            return said[0]

    before = result.current.book.get(own.parent if own.sources else own)
    if before is None:
        return "In the parent index, and eligible"
    if before.held[security]:
        return "In the parent index already, and eligible at this review"
    return f"Joins the parent index{_because(events.get(security))}"


def why_out(result: ProForma, security: int, events: dict[int, Event]) -> str:
    if security in events and security in events[security].ends:
        return f"Leaves the parent index{_because(events[security])}"
    for index, account in result.accounts.items() if security >= 0 else ():
        if result.book[index].held[security] or index not in result.index.line:
            continue
        for step in account.trail.steps:
            if step.drops(security) and (said := step.explain(security)):
                is_own = index is result.index or index is reviewer(result.index)
                name = result.index.line[1].name if isinstance(index, Built) else index.name
                return said[0] if is_own else f"Not in {name}.  {said[0]}"
    if security >= 0 and result.weights.parent[security] > 0:
        return "Gets no weight"
    return "No longer in the parent index"


def construction_of(result: ProForma) -> Construction | None:
    """The construction, where the index is a built parent or a filter of one."""
    account = result.accounts.get(reviewer(result.index))
    return account if isinstance(account, Construction) else None


def markets(result: ProForma) -> Columns:
    construction = construction_of(result)
    rows = list(construction.markets()) if construction else []
    kinds = (
        {name: object if isinstance(value, str) else np.float64 for name, value in rows[0].items()}
        if rows
        else {}
    )
    return {name: np.array([row[name] for row in rows], dtype=kind) for name, kind in kinds.items()}


def migrations(result: ProForma) -> Columns:
    """Securities that move from one size segment to another, into, out of or within this index."""
    construction = construction_of(result)
    if construction is None:
        return {}
    old, new = construction.before.segments, construction.standing.segments
    concerned = (result.weights.own > 0) | (result.current.held if result.current else False)
    rows: Ints = np.flatnonzero((old != new) & (old > NONE) & (new > NONE) & concerned)
    names = result.market.securities.columns
    rows = rows[np.argsort(names["country"][rows], kind="stable")]
    table: dict[str, Values] = {
        name: names[name][rows] for name in ("security_id", "name", "country")
    }
    reasons = texts(construction.trail.steps[-1].explain(security)[0] for security in rows.tolist())
    return table | {
        "from_segment": SEGMENTS[old[rows]],
        "to_segment": SEGMENTS[new[rows]],
        "reason": reasons,
    }
