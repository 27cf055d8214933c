"""The quarterly equal-weighted index by other means: `others.py floor|bt|vectorbt prices.parquet`.

Each prints its last level and, for a peer, the seconds it took with the prices already in memory.
"""

import json
import sys
import time

import numpy as np
import pandas as pd
import pyarrow.parquet as pq


def read(file: str) -> tuple[pd.DatetimeIndex, np.ndarray, np.ndarray]:
    """The days, the days-by-securities array, and the rows at whose close the weights are reset."""
    table = pq.read_table(file, read_dictionary=["security_id"])
    rows, numbers = pd.factorize(table["date"].cast("int32").to_numpy())
    days, ids = pd.to_datetime(numbers, unit="D"), table["security_id"].combine_chunks()
    prices = np.full((len(days), len(ids.dictionary)), np.nan)
    prices[rows, ids.indices.to_numpy()] = table["price"].to_numpy()
    ends = np.flatnonzero((days.month[:-1] != days.month[1:]) & (days.month[:-1] % 3 == 2))
    # The product skips a review that was announced, nine days ahead, by its first day.
    return days, prices, np.array([0, *ends[ends > 9]])


def floor(days: pd.DatetimeIndex, prices: np.ndarray, resets: np.ndarray) -> float:
    levels = np.full(len(days), 100.0)
    for start, end in zip(resets, [*resets[1:], len(days) - 1], strict=True):
        levels[start : end + 1] = prices[start : end + 1] @ (
            levels[start] / prices.shape[1] / prices[start]
        )
    return levels[-1]


def with_bt(days: pd.DatetimeIndex, prices: np.ndarray, resets: np.ndarray) -> float:
    import bt

    steps = [
        bt.algos.RunOnDate(*days[resets]),
        bt.algos.SelectAll(),
        bt.algos.WeighEqually(),
        bt.algos.Rebalance(),
    ]
    frame = pd.DataFrame(prices, days).rename(columns=str)
    test = bt.Backtest(bt.Strategy("equal", steps), frame, integer_positions=False)
    test.run()
    return test.strategy.prices.iloc[-1]


def with_vectorbt(days: pd.DatetimeIndex, prices: np.ndarray, resets: np.ndarray) -> float:
    """At its best: the orders come presorted, sales first, so it need not sort every day."""
    import vectorbt

    sizes = np.full(prices.shape, np.nan)
    sizes[resets] = 1 / prices.shape[1]
    order = np.tile(np.arange(prices.shape[1]), (len(days), 1))
    order[resets[1:]] = np.argsort(prices[resets[:-1]] / prices[resets[1:]], axis=1)
    portfolio = vectorbt.Portfolio.from_orders(
        pd.DataFrame(prices, days), sizes, size_type="targetpercent", group_by=True,
        cash_sharing=True, call_seq=order, init_cash=100.0, min_size=1e-14,
        max_orders=len(resets) * prices.shape[1],
    )  # fmt: skip
    return portfolio.value().iloc[-1]


if __name__ == "__main__":
    name, file = sys.argv[1:]
    compute, market = {"floor": floor, "bt": with_bt, "vectorbt": with_vectorbt}[name], read(file)
    if name == "vectorbt":
        compute(*market)  # compiles it
    start = time.perf_counter()
    level = compute(*market)
    print(json.dumps({"level": level, "seconds": time.perf_counter() - start}))
