"""Caps that are checked between reviews. A to D start with caps of 40, 30, 20 and 10."""

from tests.flat_markets import four_stocks
from tests.support import by_id, near


def test_a_check_caps_at_the_next_close(desk):
    check = "check: {months: [February], day: first Monday}"
    capping = f"capping: {{steps: [{{each_above: 45%, to: 40%}}], {check}}}"
    moves = "2026-02-02,60,,,, | 2026-02-03,90,,,, | "
    result = four_stocks(desk, capping, "calendar: {months: [May]}", moves=moves)
    # A has 50% on the 2nd, so its factor becomes 0.8 and the others' 1.2.
    assert by_id(result.holdings)["A"] == near(72 / (72 + 72))
    assert result.levels["price"].iloc[-1] == near(150, 1e-9)
    [line] = result.event_log.to_dict("records")
    assert (str(line["date"])[:10], line["type"], line["applied_to"]) == (
        "2026-02-03",
        "capping",
        "A",
    )


def test_a_check_can_give_notice(desk):
    check = "check: {day: daily, effective_after: 3}"
    capping = f"capping: {{steps: [{{each_above: 45%, to: 40%}}], {check}}}"
    moves = "2026-02-05,60,,,, | 2026-02-06,90,,,, | "
    log = four_stocks(
        desk, capping, "calendar: {months: [May]}", moves=moves, end="2026-02-10"
    ).event_log
    # Thursday's 50% gives the factor, whatever Friday brings, and it applies on Tuesday.
    assert (log["date"].astype(str).tolist(), log["factor_after"].tolist()) == (
        ["2026-02-10"],
        near([0.8]),
    )


def test_a_review_that_is_called_off_undoes_no_capping(desk):
    calendar = "calendar: {months: [March], review_if: price < 0, weights_fixed: announcement}"
    capping = "capping: {steps: [{each_above: 45%, to: 40%}], check: daily}"
    result = four_stocks(desk, calendar, capping, moves="2026-03-24,60,,,, | ", end="2026-03-31")
    assert by_id(result.holdings)["A"] == near(0.4)


def test_a_review_that_does_not_weight_lets_a_coming_cut_stand(desk):
    calendar = "calendar: {months: [March, June], weight_in: [June]}"
    capping = (
        "capping: {steps: [{each_above: 45%, to: 40%}], check: {day: daily, effective_after: 2}}"
    )
    result = four_stocks(desk, calendar, capping, moves="2026-03-30,60,,,, | ")
    assert by_id(result.holdings)["A"] == near(0.4)
