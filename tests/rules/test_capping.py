"""Capping in steps. Expected values are worked by hand."""

from tests.support import YEARLY, caps, near, refusal

STEPS = """capping:
  steps: [{each_above: 24%, to: 23%}, {sum_above: 4.8%, over: 50%, to: 45%, floor: 4.5%}]
  others: {below: 4.8%, cap: 4.5%}"""


def test_capping_in_steps(desk):
    found = desk.weights(desk.spec(YEARLY, STEPS), caps(30, 20, 10, *[2] * 20))
    assert [found[name] for name in "ABCD"] == near([0.1953, 0.1698, 0.0849, 0.0275], 5e-5)
    assert desk.weights(desk.spec(YEARLY, STEPS), caps(24, *[4] * 19))["A"] == near(0.24)
    with refusal("can hold only 45.00%"):
        desk.weights(desk.spec(YEARLY, STEPS), caps(30, 20, 10, *[4] * 10))


def test_without_others_none_passes_the_smallest_that_was_cut(desk):
    spec = desk.spec(YEARLY, "capping: {steps: [{each_above: 40%, to: 30%}]}")
    assert list(desk.weights(spec, caps(50, 30, 10, 10)).values()) == near([0.3, 0.3, 0.2, 0.2])


def test_a_cut_can_be_shared_equally(desk):
    spec = desk.spec(YEARLY, "capping: {steps: [{each_above: 40%, to: 40%}], share: equally}")
    # 12 points in three parts would take B to 41%, so C and D share the rest.
    expected = {"A": 0.4, "B": 0.4, "C": 0.125, "D": 0.075}
    assert desk.weights(spec, caps(52, 37, 8, 3)) == near(expected)


def test_only_those_under_the_limit_take_up_a_cut(desk):
    rule = "capping: {steps: [{each_above: 40%, to: 40%}], others: {below: 20%, cap: 35%}}"
    weights = desk.weights(desk.spec(YEARLY, rule), caps(50, 30, 15, 5))
    assert weights == near({"A": 0.4, "B": 0.3, "C": 0.225, "D": 0.075})
