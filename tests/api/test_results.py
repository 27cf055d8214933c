import pickle

import pytest

import factory
from tests.support import near, refusal


def test_results_are_at_home_in_a_notebook(desk, three):
    spec = {"spec_version": 1, "id": "mine", "extends": "equal_weighted", "name": "<b>"}
    market = factory.load(data=three)
    history = pickle.loads(pickle.dumps(factory.calculate(spec, data=market)))
    assert dict(history.weights("2025-12-31")) == near(
        {"A": 110 / 306, "B": 100 / 306, "C": 96 / 306}
    )
    assert len(repr(history)) < 100
    assert "<svg" in history._repr_html_()
    review = pickle.loads(pickle.dumps(factory.proforma(spec, "2026-02", data=market)))
    assert (review.write("out") / "funnel.csv").is_file()


@pytest.mark.parametrize(
    "call",
    [
        lambda: factory.calculate(3),
        lambda: factory.calculate({"id": object()}),
        lambda: factory.calculate("equal_weighted", tables={"prices": 3}),
        lambda: factory.calculate("equal_weighted", base_level="100"),
        lambda: factory.proforma("equal_weighted", 202605),
        lambda: factory.compare("equal_weighted", vary={"selection.count": 30}),
    ],
)
def test_a_wrong_type_is_refused(call):
    with refusal("cannot be of the type|holds only text"):
        call()
