"""Markets of a few weeks, in which each price moves only on the days that a test names."""

import pandas as pd

DAYS = [str(day.date()) for day in pd.bdate_range("2026-03-02", "2026-04-03")]


def market(desk, closes, joins=(), **tables):
    """One share of each. `closes` gives each one's price from some days on."""
    prices = pd.DataFrame(closes).reindex(DAYS).ffill().rename_axis("date")
    starts = dict.fromkeys(closes, DAYS[0]) | dict(joins)
    folder = desk.data(
        members="security_id,start | " + " | ".join(f"{n},{d}" for n, d in starts.items()),
        shares="date,security_id,shares | " + " | ".join(f"{d},{n},1" for n, d in starts.items()),
        **tables,
    )
    prices.to_csv(folder / "prices.csv")
    return folder


def flat(**prices):
    return {name: {DAYS[0]: price} for name, price in prices.items()}
