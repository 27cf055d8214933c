"""Invented GDP, exchange and interest rates, and withholding taxes."""

import numpy as np

from factory.basics.arrays import Columns, Ints, texts
from factory.sample.companies import Companies
from factory.sample.world import COUNTRIES


def country_tables(market: Companies) -> dict[str, Columns]:
    years = np.array(market.years, dtype=float)
    codes = texts(country.code for country in COUNTRIES)
    growth = np.exp(np.cumsum(market.random.normal(0.035, 0.03, (len(years), len(codes))), axis=0))
    gdp = growth / growth[5] * [country.gdp * 1e12 for country in COUNTRIES]
    foreign = {c.currency: n for n, c in enumerate(market.countries) if c.currency != "USD"}
    columns: Ints = np.array(list(foreign.values()))
    levels = [
        market.countries[n].per_usd / (100 if code == "GBX" else 1) for code, n in foreign.items()
    ]
    codes_traded = texts(code.replace("GBX", "GBP") for code in foreign)
    spots = np.round(market.fx[:, columns] * levels, 5)
    daily = {
        "date": np.repeat(market.days, len(foreign)),
        "currency": np.tile(codes_traded, len(market.days)),
    }
    premiums = 1 + np.linspace(-0.02, 0.03, len(foreign)) / 12
    return {
        "forwards": daily | {"per_usd": np.round(spots * premiums, 5).ravel()},
        "rates": {
            "date": market.days,
            "name": texts(["overnight"] * len(market.days)),
            "rate": np.round(0.025 + 0.015 * np.sin(market.days / 400), 4),
        },
        "gdp": {
            "country": np.tile(codes, len(years)),
            "year": np.repeat(years, len(codes)),
            "gdp": np.round(gdp.ravel(), -8),
        },
        "fx": daily | {"per_usd": spots.ravel()},
        "taxes": {
            "country": codes,
            "withholding_rate": market.random.choice([0, 0.1, 0.15, 0.25, 0.3], len(codes)),
        },
    }
