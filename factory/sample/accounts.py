"""Invented accounts, revenue segments and scores."""

from datetime import date

import numpy as np

from factory.basics.arrays import Columns, stacked, texts
from factory.sample.companies import Companies
from factory.sample.world import SEGMENT_LABELS


def company_reports(market: Companies) -> dict[str, Columns]:
    """A few companies have no accounts, so that the fallbacks show. They sell at home alone."""
    random = market.random
    first = np.unique(market.issuers, return_index=True)[1]
    reporting = first[market.listed[first] & (random.random(len(first)) > 0.01)]
    shape = len(market.years), len(reporting)
    ends = np.repeat([date(year, 12, 31).toordinal() for year in market.years], len(reporting))
    ids = np.tile(market.issuer_ids[reporting], len(market.years))
    trend = np.exp(
        np.cumsum(random.normal(random.normal(0.05, 0.05, shape[1]), 0.06, shape), axis=0)
    )
    sales = market.caps[reporting] * random.lognormal(-0.6, 0.6, shape[1]) * trend / trend[5]
    earnings = sales * random.normal(random.normal(0.09, 0.05, shape[1]), 0.025, shape)
    book = sales * random.lognormal(-0.2, 0.5, shape[1])
    money = {
        "book_value": book,
        "sales": sales,
        "earnings": earnings,
        "cash_earnings": earnings + 0.06 * sales,
    }
    fundamentals = {"issuer_id": ids, "period_end": ends, "currency": texts(["USD"] * len(ids))}
    fundamentals |= {name: np.round(values.ravel(), -5) for name, values in money.items()}

    labels = texts(("Domestic", *SEGMENT_LABELS, "Rest of the World"))
    mix = random.gamma([2.5, *[0.6] * len(SEGMENT_LABELS), 0.7], size=(shape[1], len(labels)))
    mix[:, 1:-1] *= random.random((shape[1], len(SEGMENT_LABELS))) < 0.55
    mix = mix * random.lognormal(0, 0.3, (*shape, len(labels)))
    revenue = np.round(
        (mix / mix.sum(axis=2, keepdims=True) * sales[:, :, None]).reshape(len(ids), -1), -3
    )
    recent = ends > market.days[0] - 2 * 366
    company = np.flatnonzero(recent) % shape[1]
    report, label = np.nonzero((revenue > 0) & recent[:, None])
    scores = np.clip(random.normal(random.normal(5.5, 1.7, shape[1]), 0.4, shape), 0.1, 10).ravel()
    segments = {
        "issuer_id": ids[report],
        "period_end": ends[report],
        "segment": labels[label],
        "revenue": revenue[report, label],
    }
    others = np.setdiff1d(first[market.listed[first]], reporting)
    at_home = {
        "issuer_id": market.issuer_ids[others],
        "period_end": np.full(len(others), ends[recent][0]),
        "segment": labels[:1].repeat(len(others)),
        "revenue": np.round(market.caps[others] / 2, -3),
    }
    return {
        "fundamentals": fundamentals,
        "segments": stacked([segments, at_home]),
        "attributes": {
            "date": ends[recent],
            "issuer_id": ids[recent],
            "esg_score": np.round(scores[recent], 1),
            "carbon_intensity": np.round(random.lognormal(4.6, 1.0, shape[1]), 1)[company],
            "theme_share": np.round(random.beta(0.4, 1.2, shape[1]), 2)[company],
        },
    }
