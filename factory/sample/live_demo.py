"""The demo's site: two indexes that go live, one to be amended and the other corrected."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from factory.errors import refuse
from factory.live.planning import Restatement
from factory.live.publishing import Order, publish
from factory.market.assembly import completed_tables
from factory.market.inputs import Inputs
from factory.runs.job import Job
from factory.sample.starter import write_new_files
from factory.spec.library import Library
from factory.storage.record_file import RECORD

_LAUNCH, _MISSED, _LAST = date(2026, 5, 15), date(2026, 6, 1), date(2026, 6, 5)
_COMMON = "spec_version: 1\nparent: world\nbase: {date: 2026-01-02, level: 1000}\n"
_SPECS = {
    "largest.yaml": f"""{_COMMON}id: largest
name: World Largest
description: The largest companies of developed markets, none above 8%.
currency: EUR
selection: {{rank_by: market_cap, count: 30}}
buffer: 20%
constraints: [{{cap: 8%, per: issuer}}]
calendar: {{months: [May, November], weights_fixed: announcement}}
events: {{deletion: replace}}
amendments:
  - from: 2026-05
    why: Thirty names held too many that trade thinly.
    with: {{selection: {{count: 25}}}}
""",
    "utilities.yaml": f"""{_COMMON}id: utilities
name: World Utilities, Equal Weighted
description: Every utility of developed markets, at the same weight.
filter: sector == 'Utilities'
weighting: {{strategy: equal}}
calendar: {{months: [May, November]}}
""",
}


def publish_site(out: Path, banner: str) -> None:
    write_new_files(out / "specs", {name: text.encode() for name, text in _SPECS.items()})
    if (out / "site" / RECORD).exists():
        return
    largest, utilities = Library().load_all(out / "specs" / name for name in _SPECS)
    read = completed_tables(Inputs(data=out / "data"))
    # The feed is made to lack one utility's true close, which the correction then brings.
    prices, securities = read["prices"], read["securities"]
    is_utility = (securities.text("sector") == "Utilities") & (securities.text("country") == "US")
    is_wrong = prices.text("security_id") == securities.text("security_id")[is_utility][0]
    is_wrong &= prices.days("date") >= _MISSED.toordinal()
    faulty = prices.with_columns(price=prices.numbers("price") * np.where(is_wrong, 0.9, 1))
    reason = "The price feed gave one constituent's closes 10% too low."
    job = Job(banner=banner)
    for definitions, table, order in (
        ([largest, utilities], faulty, Order(job, _LAUNCH)),
        ([largest, utilities], faulty, Order(job, _LAST)),
        ([utilities], prices, Order(job, _LAST, Restatement(_MISSED, reason))),
    ):
        tables = replace(read, tables=read.tables | {"prices": table}, notices=[], problems=[])
        results, _ = publish(definitions, tables, out / "site", order)
        refuse([problem for each in results if each.error for problem in each.error.problems])
