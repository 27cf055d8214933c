"""One security's path from parent weight to final weight, read from the rules' evidence."""

from collections.abc import Iterator
from datetime import date
from difflib import get_close_matches

import numpy as np

from factory.basics.words import long_date, weight
from factory.engine.indexes.base import Index
from factory.engine.proforma.pro_forma import ProForma
from factory.errors import FactoryError, LeftOut, some, suggest
from factory.files.cells.countries import country_name
from factory.market.market import Market
from factory.market.securities.master import AMBIGUOUS
from factory.reports.review.reasons import Reasons


def find_security(market: Market, wanted: str, day: date) -> int:
    """By any id that it has had, by ticker or other identifier, or by its exact name."""
    securities = market.ids.listed
    position = securities.position(wanted)
    named = np.flatnonzero(
        [name.lower() == wanted.lower() for name in securities.columns["name"]]
    ).tolist()
    holders = {market.ids.holder(securities.ids[n], day) for n in named}
    if position >= 0 or len(holders) == 1:
        return market.ids.holder(wanted, day) if position >= 0 else holders.pop()
    if position == AMBIGUOUS or named:
        options = some(securities.describe(n) for n in named or securities.candidates(wanted))
        raise FactoryError(f"'{wanted}' could be {options}. Give the full id.")
    for notice in market.notices:
        if isinstance(notice, LeftOut):
            for detail, identifiers in zip(notice.details, notice.identifiers, strict=True):
                if wanted.upper() in map(str.upper, identifiers):
                    raise FactoryError(f"{detail} is not in the parent. {notice.message}")
    first_words = {name.split()[0]: name for name in securities.columns["name"] if name}
    near = get_close_matches(wanted.lower(), [word.lower() for word in first_words], 1, 0.85)
    named_so = [name for word, name in first_words.items() if [word.lower()] == near]
    hint = f" Did you mean '{named_so[0]}'?" if named_so else suggest(wanted, securities.ids)
    raise FactoryError(
        f"no security '{wanted}' in the data.{hint or ' Give an id of constituents.csv.'}"
    )


def explanation(result: ProForma, security: int) -> str:
    for decision in result.decisions.values():
        decision.columns()  # works out the fields that no rule used
    return "\n".join(_lines(result, security)) + "\n"


def _lines(result: ProForma, security: int) -> Iterator[str]:
    about = {name: values[security] for name, values in result.about.items()}
    facts = [
        country_name(about["country"]) if about["country"] else "",
        about["sector"],
        f"issuer {about['issuer_id']}",
    ]
    own = result.weights.own[security]
    dates = result.dates
    yield f"{result.securities.describe(security)} ({', '.join(filter(None, facts))})"
    yield (
        f"{result.definition.spec.name}, review of {dates.label}, "
        f"effective {long_date(dates.effective)}"
    )
    for index in result.index.line:
        yield ""
        yield from _in_index(result, index, security)
        if not result.states[index].held[security]:
            break
    yield ""
    if result.current:
        weights = result.current.weights
        size = (
            f" at {weight(weights[security])}" if weights is not None and weights[security] else ""
        )
        yield (
            "Before the review: "
            f"{'a member' + size if result.current.held[security] else 'not a member'}"
        )
    if own and not result.market.coverage.has_sizes:
        yield f"Result: in the index at {weight(own)}"
    elif own:
        parent, factor = result.weights.parent[security], result.weights.factors[security]
        yield (
            f"Result: in the index at {weight(own)} = parent weight {weight(parent)} x constraint "
            f"factor {factor:.6g}"
        )
    else:
        yield f"Result: not in the index. {Reasons(result).why_out(security, is_deletion=False)}"


def _in_index(result: ProForma, index: Index, security: int) -> Iterator[str]:
    state = result.states[index]
    earlier = index.has_memory and state.reviewed != result.dates.effective
    yield index.name + (f", as at its own review of {state.reviewed}" if earlier else "")
    findings = result.decisions[index].evidence.findings if index in result.decisions else []
    for finding in findings:
        first, *more = finding.explain(security) or [""]
        if first:
            yield f"  {finding.title}: {first}"
            yield from (f"      {line}" for line in more if line)
    share = result.weight_in(index, security)
    if not share:
        yield "  Not held"
    elif index.benchmark is index and not result.market.coverage.has_sizes:
        yield "  Held, with no weight, since the data has no share counts"
    else:
        yield f"  Weight: {weight(share)}"
