"""One seed's specs and market, and the runs that several laws share."""

import tempfile
from functools import cached_property
from pathlib import Path

import pandas as pd

import factory
from tests.laws.markets import BASE, DAYS, LAST, Market, known_on, some_news
from tests.laws.specs import Dice, some_specs, written


def levels(frame, until=LAST):
    frame = frame.assign(date=frame["date"].astype(str)).set_index("date")
    return frame.filter(["price", "gross", "net", "level"]).loc[: DAYS[until]]


def weights(frame, *keys):
    frame = frame.assign(**{key: frame[key].astype(str) for key in keys})
    return frame.set_index([*keys, "security_id"])["weight"].sort_index()


class Case:
    def __init__(self, seed, folder):
        self.seed, self.folder, self.specs = seed, folder, some_specs(seed)
        self.top = list(self.specs)[-1]
        self.home = written(self.specs, folder / "specs")
        self.reviews = {n: self.calendar(n) for n, spec in self.specs.items() if "calendar" in spec}
        self.marks = [
            day for each in self.reviews.values() for days in each.values() for day in days
        ]
        self.news = some_news(seed, self.marks)
        self.rows = self.market().tables()
        self.tables = known_on(self.rows)
        self.is_family = "for_each" in self.specs["main"]
        self.tolerance = 1e-5 if "optimised" in repr(self.specs) else 1e-9

    def market(self, **options):
        has_members, is_slow = "built" not in self.specs, "'sell'" in repr(self.specs)
        return Market(self.seed, self.news, has_members=has_members, is_slow=is_slow, **options)

    def calendar(self, name):
        """By review, the numbers of its announcement day and its effective day."""
        rows = factory.calendar(self.path(name), 2024).astype(str).itertuples(index=False)
        return {
            r: (DAYS.index(a), DAYS.index(e))
            for r, a, e in rows
            if DAYS[BASE] < a <= e <= DAYS[LAST]
        }

    def dice(self, purpose):
        return Dice(f"{self.seed} {purpose}")

    def scratch(self):
        return Path(tempfile.mkdtemp(dir=self.folder))

    def path(self, name=None, specs=None):
        return (written(specs, self.scratch()) if specs else self.home) / f"{name or self.top}.yaml"

    def id_of(self, name=None):
        name = name or self.top
        return "main_utilities" if self.is_family and name == "main" else name

    def run(self, tables=None, name=None, specs=None, **options):
        path, member = self.path(name, specs), self.id_of(name)
        return factory.calculate(path, tables=tables or self.tables, member=member, **options)

    def proforma(self, review, tables=None, name="main"):
        tables, member = tables or self.tables, self.id_of(name)
        return factory.proforma(self.path(name), review, tables=tables, member=member)

    def publish(self, record, day, tables=None, paths=None, **options):
        tables = tables or known_on(self.rows, day)
        paths = paths or [self.path()]
        factory.publish(
            *paths, record=record, tables=tables, end=DAYS[day], max_missing=1, **options
        )
        return factory.read_record(record)

    @cached_property
    def backtest(self):
        return self.run()

    @cached_property
    def main(self):
        return self.backtest if self.top == "main" else self.run(name="main")

    def days(self, dice, count, first=BASE + 3, last=LAST):
        """Business days of the index, mostly on or beside a review's days or some news."""
        marks = [*self.marks, *(each.day for each in self.news)]
        near = [*(day + step for day in marks for step in (-1, 0, 0, 1)), *range(first, last, 4)]
        is_open = set(self.backtest.levels["date"].astype(str))
        days = [day for day in near if first <= day <= last and DAYS[day] in is_open]
        return sorted(set(dice.choices(days, k=count)))

    @cached_property
    def stops(self):
        """The days on which it is published, from its launch on."""
        dice = self.dice("stops")
        [launch] = self.days(dice, 1, last=LAST - 30)
        return [launch, *self.days(dice, 4, launch + 1, launch + 28)]

    @cached_property
    def record(self):
        folder = self.scratch()
        return [self.publish(folder, day) for day in self.stops][-1]

    def agree(self, one, other):
        """A label that one lacks counts as 0."""
        one, other = (each.fillna(0) for each in pd.DataFrame(one).align(pd.DataFrame(other)))
        is_off = ((one - other).abs() > self.tolerance * one.abs().clip(lower=1)).any(axis=1)
        assert not is_off.any(), f"first at {one.index[is_off][0]}"

    def same_history(self, one, other, until=LAST):
        assert len(levels(one.levels, until))
        self.agree(levels(one.levels, until), levels(other.levels, until))
        reviews = (weights(each.reviews, "effective_date") for each in (one, other))
        self.agree(*(each[each.index.get_level_values(0) <= DAYS[until]] for each in reviews))
