"""A pro forma as tables: constituents, additions and deletions, and a built parent's markets."""

import numpy as np

from factory.basics.arrays import Columns, columns_of, normalised, rows_of, stacked, texts
from factory.engine.graph import reviewer
from factory.engine.proforma.pro_forma import ProForma
from factory.engine.weights import turnover
from factory.market.securities.master import ABOUT
from factory.reports.review.reasons import Reasons
from factory.rules.construction.segments import SizeReview
from factory.rules.construction.tiers import NONE
from factory.rules.funnel import Left, funnel
from factory.rules.review import Review
from factory.rules.shares_in_force import SEGMENTS

STANDARD_COLUMNS = (*ABOUT, "parent_weight", "current_weight", "weight", "constraint_factor")
_NAMING = ("security_id", "name", "country")


def positions(result: ProForma) -> Columns:
    """Every security with a weight in the parent, the current index or the pro forma."""
    weights = result.weights
    current = result.current
    size = len(result.prices)
    old = None if current is None else current.weights
    table: Columns = result.about | {
        "parent_weight": weights.parent,
        "current_weight": np.full(size, np.nan) if old is None else old,
        "weight": weights.own,
        "constraint_factor": weights.factors,
        "was_held": current.held if current else np.zeros(size, dtype=bool),
        "position": np.arange(size),
    }
    table = rows_of(table, np.argsort(table["security_id"], kind="stable"))
    table = rows_of(table, (table["weight"] > 0) | (table["parent_weight"] > 0) | table["was_held"])
    given = result.market.current
    if given is None:
        return table
    # Lines of the current index that the market no longer has at all.
    count = len(given.securities)
    lines: Columns = {name: np.zeros(count) for name in table}
    lines |= {name: given.table.text(name) for name in ABOUT}
    lines |= {"was_held": np.ones(count, dtype=bool), "position": np.full(count, -1)}
    if old is None:
        lines["current_weight"] = np.full(count, np.nan)
    elif given.factors is None and given.weights is not None:
        lines["current_weight"] = given.weights
    return stacked([table, rows_of(lines, given.securities < 0)])


def one_way_turnover(table: Columns) -> float | None:
    """Of `positions`; None where current weights are not known."""
    moved = turnover(table["current_weight"], table["weight"])
    return None if np.isnan(moved) else moved


def constituents(result: ProForma, table: Columns) -> Columns:
    """Largest first, with the rank and fields of the index and of the one that it follows."""
    held = rows_of(table, table["weight"] > 0)
    held = rows_of(held, np.argsort(-held["weight"], kind="stable"))
    found = {name: held[name] for name in STANDARD_COLUMNS}
    for index in dict.fromkeys((reviewer(result.index), result.index)):
        fields = result.decisions[index].columns() if index in result.decisions else {}
        for name, values in fields.items():
            is_taken = name in STANDARD_COLUMNS and name not in ABOUT
            found.setdefault(f"field_{name}" if is_taken else name, values[held["position"]])
    return found


def changes(result: ProForma, table: Columns) -> Columns:
    """By country, additions first. An addition has its new weight, a deletion its old one."""
    moved = rows_of(table, (table["weight"] > 0) != table["was_held"])
    moved = rows_of(moved, np.lexsort((moved["security_id"], moved["was_held"], moved["country"])))
    reasons = Reasons(result)
    is_deleted = moved["was_held"].tolist()
    pairs = zip(moved["position"].tolist(), is_deleted, strict=True)
    return {name: moved[name] for name in _NAMING} | {
        "change": texts("deletion" if deleted else "addition" for deleted in is_deleted),
        "reason": texts((reasons.why_out if out else reasons.why_in)(n) for n, out in pairs),
        "weight": np.where(is_deleted, moved["current_weight"], moved["weight"]),
    }


def parent_tables(result: ProForma) -> dict[str, Columns]:
    """For a built parent or a filter of one: moves between segments, and each market's cutoffs."""
    construction = result.decisions.get(reviewer(result.index))
    if not isinstance(construction, SizeReview):
        return {}
    old, new = construction.before.segments, construction.assignments.segments
    concerned = (result.weights.own > 0) | (result.current.held if result.current else False)
    rows = np.flatnonzero((old != new) & (old > NONE) & (new > NONE) & concerned)
    about = rows_of(result.about, rows)
    verdicts = construction.evidence.findings[-1]
    migrations = {name: about[name] for name in _NAMING} | {
        "from_segment": SEGMENTS[old[rows]],
        "to_segment": SEGMENTS[new[rows]],
        "reason": texts(verdicts.reason(security) for security in rows.tolist()),
    }
    by_country = np.argsort(about["country"], kind="stable")
    return {
        "migrations": rows_of(migrations, by_country),
        "markets": columns_of(list(construction.markets())),
    }


def funnel_table(result: ProForma) -> Columns:
    """The parent, and what is left of it after each rule."""
    index = result.index
    parent = result.states[index.parent if index.sources else index]
    steps = [Left("Parent", np.flatnonzero(parent.held))]
    if isinstance(review := result.decisions.get(index), Review):
        steps = list(funnel(result.definition.spec.at(result.dates.label), review.ranked.whole))
    steps.append(Left("Weighting", np.flatnonzero(result.weights.own > 0)))
    weights = normalised(parent.holdings * result.prices)
    if not result.market.coverage.has_sizes:
        weights = np.full(len(weights), np.nan)
    return {
        "step": texts(each.step for each in steps),
        "securities": np.array([len(each.securities) for each in steps]),
        "parent_weight": np.array([weights[each.securities].sum() for each in steps]),
    }
