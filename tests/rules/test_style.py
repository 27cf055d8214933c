from tests.support import by_id, caps, near, said


def halves(desk, parent, current=None, review="2026-05"):
    result = desk.review(
        desk.spec("extends: world_value", "style: {winsorise: 0%}"), parent, current, review
    )
    return by_id(result.constituents, "value_factor"), result


def styled(value, growth, sizes=None):
    return caps(
        *(sizes or [1] * len(value)), country="US", book_to_price=value, sales_growth=growth
    )


def test_cheap_goes_to_value_growing_to_growth_and_both_or_neither_is_split(desk):
    factors, result = halves(desk, styled([1, -1, 1, -1], [-1, 1, 1, -1]))
    assert factors == {"A": 1, "C": 0.5, "D": 0.5}
    assert by_id(result.constituents) == near({"A": 0.5, "C": 0.25, "D": 0.25})
    assert "The value score is made without forward_earnings_to_price" in said(result)


def test_once_one_side_holds_half_the_rest_go_to_the_other(desk):
    # B has the stronger style, and goes first. Of A's 70%, 0.65 comes closest to half.
    factors, _ = halves(desk, styled([1, -1], [-1, 1], [70, 30]))
    assert factors == {"A": 0.65}


def test_a_member_near_the_origin_keeps_its_factor(desk):
    parent = styled([3, -3, 0.1, -0.1], [-3, 3, -0.1, 0.1])
    assert halves(desk, parent)[0] == {"A": 1, "C": 1}
    assert halves(desk, parent, "security_id,constraint_factor | B,2 | D,2")[0] == {"A": 1, "D": 1}


def test_an_interim_review_restyles_nobody_who_stays_in_its_segment(desk):
    parent, current = styled([1, -1], [-1, 1]), "security_id,constraint_factor | B,2"
    assert halves(desk, parent, current, "2026-08")[0] == {"B": 1}
