"""The product's tables and snapshots."""

import math

from factory.files.layout import Column, Layout, Range

POSITIVE = Range(math.ulp(0), math.inf, "must be above 0")
NOT_NEGATIVE = Range(0, math.inf, "cannot be negative")
MONTHS = Range(0.5, 24, "must be the period's length in months, at most 24")
INTEREST = Range(-0.1, 1, "must be a fraction a year, such as 0.036, or carry a % sign")
FRACTION = Range(0, 1, "must be a fraction from 0 to 1, or carry a % sign")


ID = Column("id")
TEXT = Column("text")
WORD = Column("word")
DATE, END = Column("date"), Column("end", has_default=True)
COUNTRY, CURRENCY, NUMBER = Column("country"), Column("currency"), Column("number")
ABOVE_ZERO, SIZE = Column("number", POSITIVE), Column("number", NOT_NEGATIVE)
SHARE = Column("number", FRACTION, has_default=True)
SUMMED = Column("number", NOT_NEGATIVE, is_summed=True)

ACCOUNTS = ("book_value", "sales", "earnings", "cash_earnings")
FINANCIAL_INCOME = (
    "net_interest_income",
    "investment_income",
    "realised_gains",
    "premiums",
    "fees_and_commissions",
    "other_revenue",
)
FLOAT_COLUMNS = dict.fromkeys(("fif", "free_float", "foreign_limit", "foreign_room", "lif"), SHARE)
SECURITY_COLUMNS = {
    "security_id": ID,
    "name": TEXT,
    "issuer_id": ID,
    "country": COUNTRY,
    "currency": Column("currency", has_default=True),
    "sector": TEXT,
    "security_type": TEXT,
    "listed_on": DATE,
}
BASIS = "price_basis"  # of a row that is not as traded
ROOT = "the parent"  # the index of members who are given no index_id
KNOWN_AFTER_DAYS = 90  # from a period's end, for a report that does not say when it came out
TOTAL_AS_FILED = "Total as filed"  # a segment: the rest of it is at home, or else everywhere else
OWNER = "issuer_id or security_id"
_OWNERS = {"issuer_id": ID, "security_id": ID}
_PERIOD = {"period_end": DATE, "available_on": DATE}
_REVENUES = " or ".join(("revenue", *FINANCIAL_INCOME))
_DAILY = ("security_id", "date")
_PAID_IN = {"currency": CURRENCY, "withholding_rate": Column("number", FRACTION, is_lenient=True)}
_FROM = Column("date", is_lenient=True)
_ANNOUNCED = {"announced_on": _FROM}

TABLES = {
    layout.name: layout
    for layout in (
        Layout("securities", SECURITY_COLUMNS, ("security_id",), ("security_id",)),
        Layout(
            "members",
            {"index_id": ID, "security_id": ID, "start": DATE, "end": END, **_ANNOUNCED},
            needs=("security_id", "start"),
            key=("index_id", "security_id", "start"),
            taken_whole=("index_id", "security_id", "start"),
        ),
        Layout(
            "prices",
            {"date": DATE, "security_id": ID, "price": ABOVE_ZERO, "volume": SIZE, BASIS: WORD},
            needs=("date", "security_id", "price"),
            key=_DAILY,
            may_be_blank=("price",),
        ),
        Layout(
            "shares",
            {"date": DATE, "security_id": ID, "shares": ABOVE_ZERO, **FLOAT_COLUMNS} | _ANNOUNCED,
            needs=("date", "security_id", "shares"),
            key=_DAILY,
        ),
        *(
            Layout(
                name,
                {"date": DATE, "currency": CURRENCY, "per_usd": ABOVE_ZERO},
                needs=("date", "currency", "per_usd"),
                key=("currency", "date"),
                may_be_blank=("per_usd",),
            )
            for name in ("fx", "forwards")
        ),
        Layout(
            "rates",
            {"date": DATE, "name": ID, "rate": Column("number", INTEREST)},
            needs=("date", "name", "rate"),
            key=("name", "date"),
            may_be_blank=("rate",),
        ),
        Layout(
            "dividends",
            {"ex_date": DATE, "security_id": ID, "amount": NUMBER, **_PAID_IN, BASIS: WORD},
            needs=("ex_date", "security_id", "amount"),
            key=("security_id", "ex_date", "amount", "currency"),
            taken_whole=("security_id", "ex_date"),  # to mix two files would count a dividend twice
        ),
        Layout(
            "taxes",
            {"country": COUNTRY, "withholding_rate": SHARE, "date": _FROM},
            needs=("country", "withholding_rate"),
            key=("country", "date"),
            may_be_blank=("withholding_rate",),
        ),
        Layout(
            "events",
            {"date": DATE, "type": WORD, "security_id": ID, "other_id": ID, "new_id": ID}
            | {
                "ratio": Column("number", POSITIVE, is_ratio=True),
                "amount": SIZE,
                **_PAID_IN,
                **_ANNOUNCED,
            },
            needs=("date", "type", "security_id"),
            key=("type", "security_id", "date", "new_id"),
        ),
        Layout(
            "tickers",
            {"cik": ID, "ticker": TEXT, "name": TEXT},
            ("cik", "ticker"),
            ("cik", "ticker"),
        ),
        Layout(
            "fundamentals",
            {
                **_OWNERS,
                **_PERIOD,
                "currency": CURRENCY,
                "months": Column("number", MONTHS, is_lenient=True),
            }
            | dict.fromkeys(ACCOUNTS, NUMBER),
            needs=(OWNER, "period_end"),
            key=(*_OWNERS, *_PERIOD, "months"),
            fills_within=("currency",),  # a figure is never borrowed in another currency
        ),
        Layout(
            "segments",
            {**_OWNERS, **_PERIOD, "segment": ID, "business_line": TEXT, "basis": WORD}
            | dict.fromkeys(("revenue", *FINANCIAL_INCOME, "impairments"), NUMBER),
            needs=(OWNER, "period_end", "segment", _REVENUES),
            key=(*_OWNERS, *_PERIOD, "business_line", "basis", "segment", "revenue"),
            may_be_blank=("segment", _REVENUES),
            taken_whole=(*_OWNERS, "period_end"),
        ),
        Layout(
            "gdp",
            {"country": COUNTRY, "year": Column("year"), "gdp": ABOVE_ZERO}
            | {"currency": CURRENCY, "available_on": DATE},
            needs=("country", "year", "gdp"),
            key=("country", "year", "available_on"),
            may_be_blank=("gdp",),
            taken_whole=("country", "year"),
        ),
        Layout(
            "covariances",
            {"date": DATE, "first": ID, "second": ID, "covariance": NUMBER},
            needs=("date", "first", "second", "covariance"),
            key=("date", "first", "second"),
        ),
        Layout(
            "exposures",
            {"date": DATE, "security_id": ID, "specific_risk": SIZE},
            needs=("date", "security_id", "specific_risk"),
            key=_DAILY,
        ),
        Layout("indicators", {"date": DATE}, needs=("date",), key=("date",)),
        Layout("attributes", {"date": DATE, **_OWNERS}, (OWNER,), (*_OWNERS, "date")),
    )
}

_SNAPSHOT = {**SECURITY_COLUMNS, **FLOAT_COLUMNS, "date": DATE, "full_market_cap": SUMMED}
PARENT = Layout(
    "parent",
    {**_SNAPSHOT, "market_cap": SUMMED, "weight": SUMMED},
    needs=("security_id", "market_cap or weight"),
    is_snapshot=True,
    key=("security_id",),
)
UNIVERSE = Layout(
    "universe",
    {**_SNAPSHOT, "shares": SIZE},
    needs=("security_id", "country", "full_market_cap"),
    key=("security_id",),
    may_be_blank=("full_market_cap",),
    is_snapshot=True,
)
CURRENT = Layout(
    "current",
    {**SECURITY_COLUMNS, "weight": SUMMED, "constraint_factor": SIZE},
    needs=("security_id",),
    is_snapshot=True,
    key=("security_id",),
)
