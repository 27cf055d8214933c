"""Which row of the event table each event of a close falls under, and what its action does."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from typing import NamedTuple

from factory.basics.arrays import Floats, Mask
from factory.market.securities.events import SUCCESSIONS, Event

ACTIONS = {
    "wait": "stays out until the next review",
    "keep_factor": "the buyer keeps its factor",
    "inherit_factor": "takes its predecessor's factor",
    "inherit_if_linked": "takes the factor of the predecessor whose price history it continues, "
    "if that is the member; else waits",
    "average_factor": "the two factors are averaged by float cap",
    "review_weight": "joins at the weight that a review would give it, "
    "and the others shrink in proportion",
    "displace": "joins at its review weight if a review would select it, and the lowest-ranked "
    "member makes way",
    "group_factor": "joins with its group's factor; in a group that is not held, waits",
    "float_weight": "joins at its float weight among the members, whose mean factor it takes",
    "sell": "is sold at its first close, and its value goes back into its owner",
    "inherit_weight": "takes the weight of a member that leaves at the same close, the largest "
    "that of the largest; with none, joins at its review weight",
    "none": "no security takes its place",
    "replace": "the best-ranked eligible outsider joins at the same close, at its review weight",
    "stay": "all stay until the next review",
    "trim": "the lowest-ranked members leave at the same close",
    "follow": "the index's holding changes as the parent's does",
    "keep_weight": "the factor offsets it, so the index's holding stays",
}


BY_REVIEW = ("review_weight", "displace")
# The rows that no event table has a say in.
FIXED_ROWS = {"rename": "inherit_factor", "merger.member_survives": "keep_factor"}
_INHERITS = ("inherit_factor", "inherit_if_linked")


class Case(NamedTuple):
    type: str
    subject: int  # the security whose factor is at stake
    row: str = ""  # of the event table; none where the table has no say
    predecessors: tuple[int, ...] = ()  # the linked one first
    event: Event | None = None


def classify(
    events: Sequence[Event],
    member: Mask,
    was_in_parent: Mask,
    in_parent: Mask,
    joins: Mapping[int, str],
    exits: Sequence[int],
    late_spin_offs: Sequence[Event] = (),
) -> list[Case]:
    """`member` is as before the close, `in_parent` as after it. `joins` maps each of the
    parent's newcomers to the row that it falls under if no event explains it."""
    successors = {
        event.security: event.new
        for event in events
        if event.type in SUCCESSIONS and not member[event.new]
    }
    cases = [
        case_of(event, member, in_parent, joins, successors)
        for event in (*events, *(each for each in late_spin_offs if each.new in joins))
    ]
    if not (joins or exits):
        return cases
    # A newcomer is treated once: under the event that ties it to a member, if there is one.
    linked = {case.subject for case in cases if case.row and case.row != "addition"}
    cases = [
        c._replace(row="") if c.row == "addition" and c.subject in linked else c for c in cases
    ]
    treated = {case.subject for case in cases if case.row}
    ended = {security for event in events for security in event.ends}
    return [
        *cases,
        *(Case(row, s, row) for s, row in joins.items() if s not in treated),
        *(Case("deletion", s) for s in exits if s not in ended),
    ]


def case_of(
    event: Event,
    member: Mask,
    in_parent: Mask,
    joining: Container[int],
    successors: Mapping[int, int] | None = None,
) -> Case:
    kind, first, other = event.type, event.security, event.other
    subject = first
    row = ""
    predecessors = (first,)
    if kind == "ipo":
        row = "ipo" if first in joining else ""
    elif kind in ("spin_off", *SUCCESSIONS):
        subject = event.new
        row = kind if member[first] and not member[event.new] else ""
    elif kind == "acquisition" and other >= 0:
        subject = (successors or {}).get(other, other)  # a buyer may change its id at this close
        if member[other] or member[first]:
            buyer, target = ("member" if member[s] else "outsider" for s in (other, first))
            row = f"acquisition.{buyer}_buys_{target}"
    elif kind == "merger":
        subject = event.new
        if member[first] and member[other]:
            row = "merger.member_with_member"
        elif subject in (first, other) and member[subject]:
            row = "merger.member_survives"  # under its own id, so it is no newcomer
        elif member[first] or member[other]:
            row = "merger.member_with_outsider"
    if (
        not row
        and subject in joining
        and kind in ("spin_off", "acquisition", "merger", *SUCCESSIONS)
    ):
        row = "addition"
    pair = (first, other) if kind in ("acquisition", "merger") and other >= 0 else predecessors
    return Case(kind, subject, row if in_parent[subject] else "", pair, event)


def treated_factors(
    treated: Sequence[tuple[Case, str]],
    factors: Floats,
    caps: Floats,
    group_factor: Callable[[int], float],
) -> Iterator[tuple[int, float]]:
    """New factors that follow from those before the close."""
    averaged: dict[int, set[int]] = {}
    for case, action in treated:
        linked, *others = case.predecessors or (case.subject,)
        if action == "average_factor":  # a buyer may take over two members at one close
            averaged.setdefault(case.subject, set()).update(case.predecessors)
        elif action == "group_factor":
            yield case.subject, group_factor(case.subject)
        elif action == "inherit_factor":
            yield case.subject, float(factors[linked] or factors[others].max(initial=0.0))
        elif action == "inherit_if_linked" and factors[linked]:
            yield case.subject, float(factors[linked])
    for subject, parties in averaged.items():
        rows = sorted(parties)
        yield subject, float(factors[rows] @ caps[rows] / caps[rows].sum())


def heirs_of_several(treated: Sequence[tuple[Case, str]], factors: Floats) -> dict[int, list[Case]]:
    """The newcomers that inherit from more than one member, such as two owners' spin-off."""
    found: dict[int, list[Case]] = {}
    for case, action in treated:
        if action in _INHERITS and not factors[case.subject]:
            found.setdefault(case.subject, []).append(case)
    return {heir: cases for heir, cases in found.items() if len(cases) > 1}
