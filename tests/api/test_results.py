import pickle

import numpy as np
import pytest

import factory
from tests.support import near, read_csv, refusal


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
        lambda: factory.calculate("equal_weighted", tables={5: "prices.csv"}),
        lambda: factory.read_record(5),
        lambda: factory.publish("equal_weighted", record="record", max_move="5%"),
    ],
)
def test_a_wrong_type_is_refused(call):
    with refusal("cannot be of the type|holds only text"):
        call()


def test_numbers_are_checked_and_may_be_numpys(three):
    with refusal("from 0 to 1"):
        factory.calculate("equal_weighted", data=three, cost=-1)
    history = factory.calculate("equal_weighted", data=three, base_level=np.int64(1000))
    assert read_csv(history.write("out", tables_only=True) / "levels.csv")["price"][0] == 1000


def test_an_index_that_is_compared_with_none_has_no_parent_series(three):
    assert factory.calculate("usa", data=three).series["parent"].isna().all()


def test_a_table_replaces_the_loaded_one_however_that_came(desk, three):
    paid = {n: desk.table(n, f"ex_date,security_id,amount | 2025-12-31,{n},20") for n in "AB"}
    market = factory.load(data=three, tables={"dividends": paid["A"]})
    last = factory.calculate("all_country", data=market, tables={"dividends": paid["B"]}).series
    assert (last["gross"] - last["price"]).iloc[1] == near(5)  # 20 of the parent's 400
    with refusal("`cost` cannot be True"):
        factory.calculate("all_country", data=market, cost=True)
