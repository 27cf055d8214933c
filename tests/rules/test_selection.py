import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import factory
from tests.support import YEARLY, by_id, caps, refusal, said


def chosen(desk, parent, selection, buffer="0%", current=None):
    spec = desk.spec(YEARLY, f"selection: {{{selection}}}", f"buffer: {buffer}")
    return "".join(sorted(desk.weights(spec, parent, list(current or ""))))


def scored(*scores, **columns):
    return caps(*[1] * len(scores), x=scores, **columns)


@pytest.mark.parametrize(
    ("current", "expected"),
    [
        ("", "ABCDE"),
        ("G", "ABCDG"),
        ("H", "ABCDE"),
        ("FG", "ABCFG"),
        ("DEFG", "ABCDE"),
        ("EFG", "ABCEF"),
    ],
)
def test_the_buffer_takes_the_top_3_then_members_to_rank_7_then_the_rest(desk, current, expected):
    assert (
        chosen(desk, scored(9, 8, 7, 6, 5, 4, 3, 2), "rank_by: x, count: 5", "40%", current)
        == expected
    )


@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
def test_ties_share_a_rank_to_12_significant_digits(desk, unit):
    spec = desk.spec(YEARLY, "selection: {rank_by: x, count: 4}")
    scores = (1, 1 - 1e-14, 0.3, 0.1 + 0.2, 0.3 - 1e-11)
    result = desk.review(spec, scored(*(score * unit for score in scores)))
    assert by_id(result.constituents, "rank") == {"A": 1, "B": 1, "C": 3, "D": 3}


def test_all_that_tie_for_the_last_place_come_in_members_or_not(desk):
    assert chosen(desk, scored(9, 8, 5, 5, 4), "rank_by: x, count: 2", "50%", "C") == "ACD"


def test_an_outsider_that_ties_with_a_member_before_the_last_place_stays_out(desk):
    assert chosen(desk, scored(9, 8, 7, 7, 6), "rank_by: x, count: 4", "50%", "CE") == "ABCE"


def test_an_issuer_is_a_member_by_any_of_its_securities(desk):
    parent = scored(9, 8, 7, 7, issuer_id=["A", "B", "X", "X"])
    assert chosen(desk, parent, "rank_by: x, count: 2", "50%", "D") == "ACD"


@pytest.mark.parametrize(
    ("selection", "expected"),
    [
        ("rank_by: market_cap, count: 1", "BC"),
        ("rank_by: market_cap, count: 1, per: security", "A"),
        ("rank_by: x, count: 1", "AD"),
        ("rank_by: x, count: 1, combine: sum", "BC"),
        ("rank_by: x, count: 1, tie_break: [-market_cap]", "D"),
        ("rank_by: x, count: 1, order: lowest", "E"),
        ("rank_by: x, count: 1, within: sector", "AD"),
        ("rank_by: market_cap, coverage: 45%", "BC"),
        ("rank_by: market_cap, coverage: 46%", "ABC"),
        ("rank_by: market_cap, coverage: 50%, within: sector", "BCD"),
    ],
)
def test_ways_to_select(desk, selection, expected):
    parent = caps(
        35, 25, 20, 15, 5, x=[5, 4, 4, 5, 1], issuer_id=list("AXXDE"), sector=list("PPPQQ")
    )
    assert chosen(desk, parent, selection) == expected


def test_no_place_goes_to_a_missing_or_zero_exposure(desk):
    result = desk.review(
        "world_em_exposure", caps(1, 1, 1, country="US", em_exposure=[0.5, 0, None])
    )
    assert by_id(result.constituents) == {"A": 1}
    for notice in (
        "1 security with no em_exposure",
        "1 security with zero",
        "warning: Fewer are eligible",
    ):
        assert notice in said(result)


def test_an_issuer_in_two_groups_is_refused(desk):
    with refusal("more than one sector"):
        chosen(
            desk,
            scored(1, 1, issuer_id="X", sector=["P", "Q"]),
            "rank_by: x, count: 1, within: sector",
        )


@given(
    st.permutations(range(16)),
    st.sets(st.sampled_from("ABCDEFGHIJKLMNOP"), min_size=1),
    st.integers(1, 15),
    st.integers(0, 100),
)
def test_without_ties_a_buffer_never_raises_the_number_of_changes(
    desk, scores, current, count, buffer
):
    plain, buffered = (
        set(chosen(desk, scored(*scores), f"rank_by: x, count: {count}", f"{b}%", current))
        for b in (0, buffer)
    )
    assert len(buffered) == count
    assert len(buffered ^ current) <= len(plain ^ current)


@pytest.mark.parametrize(
    ("key", "doubt"),
    [("x", "other securities alone. B"), ("log(market_cap)", "Rank by market_cap itself. A; B")],
)
def test_doubts_about_an_issuer_with_two_classes(desk, key, doubt):
    parent = caps(100, 100, 150, issuer_id=["I", "I", "J"], x=[1, None, 2])
    spec = desk.spec(YEARLY, f"selection: {{rank_by: {key}, count: 1}}")
    assert doubt in said(desk.review(spec, parent))


def members(desk, *lines, parent=None, current=None):
    parent = caps(40, 30, 12, 10, 8) if parent is None else parent
    return "".join(sorted(desk.weights(desk.spec(YEARLY, *lines), parent, current)))


def test_cumulative_and_a_band(desk):
    spec = desk.spec("fields: {share: {expression: cumulative(market_cap), label: Share so far}}")
    result = desk.review(spec, caps(40, 30, 12, 10, 8))
    assert result.constituents["share"].tolist() == [0.4, 0.7, 0.82, 0.92, 1]
    assert "Share so far" in (result.write("out") / "announcement.html").read_text()
    band = "filter: cumulative(market_cap) <= (0.93 if is_member else 0.71)"
    assert members(desk, band) == "AB"
    assert members(desk, band, current=["D", "E"]) == "ABD"
    assert members(desk, "filter: cumulative(market_cap, by=-market_cap) <= 0.3") == "CDE"


@pytest.mark.parametrize("seed", range(15))
def test_the_list_form_of_a_buffer_equals_the_short_form(desk, seed):
    random = np.random.default_rng(seed)
    parent = caps(*random.integers(1, 9, 20), score=random.integers(0, 12, 20))
    current = list(random.choice(parent["security_id"], 9, replace=False))
    for size, conditions in (
        ("count: 10", "[rank <= 8, is_member and rank <= 12]"),
        ("coverage: 50%", "[covered_before < 0.4, is_member and covered_before < 0.6]"),
    ):
        selection = f"selection: {{rank_by: score, {size}}}"
        short, listed = (
            members(desk, selection, f"buffer: {buffer}", parent=parent, current=current)
            for buffer in ("20%", conditions)
        )
        assert short == listed


def test_stages_and_most_changes(desk):
    stages = "selection: [{rank_by: market_cap, count: 4}, {rank_by: -market_cap, count: 2}]"
    assert members(desk, stages) == "CD"
    limited = "selection: {rank_by: market_cap, count: 2, max_changes: 1}"
    assert members(desk, limited, current=["D", "E"]) == "AD"
    assert members(desk, limited, current=["E", "GONE"]) == "AB"  # one fills a vacancy


def test_a_share_can_be_rounded(desk):
    def count(share, way):
        spec = desk.spec(
            YEARLY, f"selection: {{rank_by: market_cap, share: {share}, round: {way}}}"
        )
        return len(desk.weights(spec, caps(*range(1, 11))))

    ways = ("down", "nearest", "up")
    assert [[count(share, way) for way in ways] for share in ("21%", "25%", "30%")] == [
        [2, 2, 3],
        [2, 3, 3],
        [3, 3, 3],
    ]


def test_those_that_always_count_may_pass_the_count(desk):
    def members(count):
        selection = f"selection: {{rank_by: market_cap, count: {count}, always: years >= 25}}"
        parent = caps(50, 40, 30, 20, 10, years=[1, 2, 25, 30, 40])
        return "".join(sorted(desk.weights(desk.spec(YEARLY, selection), parent)))

    assert [members(count) for count in (2, 3, 4)] == ["CDE", "CDE", "ACDE"]


def test_a_coverage_can_have_a_least_number(desk):
    def members(least):
        selection = f"selection: {{rank_by: market_cap, coverage: 80%, at_least: {least}}}"
        return "".join(sorted(desk.weights(desk.spec(YEARLY, selection), caps(50, 35, 10, 5))))

    assert [members(least) for least in (1, 3)] == ["AB", "ABC"]
    with refusal("goes with `coverage` or `share`"):
        factory.validate(desk.spec(YEARLY, "selection: {rank_by: price, count: 2, at_least: 1}"))


def test_names_are_added_until_no_sector_has_too_many(desk):
    def review(cap):
        spread = f"add_until: {{per: sector, cap: {cap}}}"
        spec = desk.spec(YEARLY, f"selection: {{rank_by: market_cap, count: 2, {spread}}}")
        return desk.review(spec, caps(60, 50, 40, 30, 20, 10, sector=[*"XXXYZZ"]))

    assert "".join(sorted(review("50%").constituents["security_id"])) == "ABDE"
    assert "Too few are eligible to add so that no sector has over 30%" in said(review("30%"))
