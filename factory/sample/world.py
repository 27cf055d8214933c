"""The invented market's countries and sectors. Their names are real; no figure is."""

from typing import NamedTuple


class Country(NamedTuple):
    code: str
    currency: str
    per_usd: float
    gdp: float  # trillions of dollars
    companies: int  # in a market of 1,000
    size: float  # of a typical company, against the world's


DEVELOPED = (
    Country("US", "USD", 1, 27, 270, 1.7),
    Country("JP", "JPY", 140, 4.4, 110, 0.8),
    Country("GB", "GBX", 80, 3.3, 55, 1.0),
    Country("DE", "EUR", 0.9, 4.5, 40, 1.0),
    Country("FR", "EUR", 0.9, 3.0, 40, 1.1),
    Country("CA", "CAD", 1.35, 2.1, 40, 0.9),
    Country("CH", "CHF", 0.9, 0.9, 25, 1.2),
    Country("AU", "AUD", 1.5, 1.7, 30, 0.9),
    Country("NL", "EUR", 0.9, 1.1, 20, 1.0),
    Country("SE", "SEK", 10.5, 0.6, 20, 0.8),
    Country("ES", "EUR", 0.9, 1.6, 20, 0.8),
    Country("HK", "HKD", 7.8, 0.4, 15, 0.8),
    Country("IL", "ILS", 3.6, 0.5, 10, 0.4),
)
EMERGING = (
    Country("CN", "CNY", 7.1, 18, 90, 0.6),
    Country("IN", "INR", 83, 3.6, 60, 0.5),
    Country("KR", "KRW", 1300, 1.8, 35, 0.5),
    Country("TW", "TWD", 31, 0.8, 35, 0.6),
    Country("BR", "BRL", 5.1, 2.2, 25, 0.5),
    Country("MX", "MXN", 18, 1.8, 15, 0.5),
    Country("ZA", "ZAR", 18, 0.4, 15, 0.4),
    Country("ID", "IDR", 15500, 1.4, 15, 0.4),
    Country("PL", "PLN", 4.1, 0.8, 10, 0.3),
)
FRONTIER = (Country("VN", "VND", 24000, 0.4, 5, 0.2),)
COUNTRIES = (*DEVELOPED, *EMERGING, *FRONTIER)

SECTORS = {
    "Communication": ("Media", "Telecom"),
    "Consumer Discretionary": ("Motors", "Retail"),
    "Consumer Staples": ("Foods", "Brewing"),
    "Energy": ("Oil", "Petroleum"),
    "Financials": ("Bank", "Assurance"),
    "Health Care": ("Pharma", "Medical"),
    "Industrials": ("Engineering", "Freight"),
    "Information Technology": ("Systems", "Software"),
    "Materials": ("Mining", "Chemicals"),
    "Real Estate": ("Estates", "Properties"),
    "Utilities": ("Power", "Water"),
}
SEGMENT_LABELS = (
    "Europe",
    "North America",
    "Asia Pacific excluding Japan",
    "Latin America",
    "Greater China",
    "Japan",
)
SYLLABLES = (
    ("Al", "Bel", "Cor", "Dra", "El", "Fen", "Gal", "Hal", "Ist", "Jor",
     "Kel", "Lum", "Mor", "Nor", "Os", "Pel", "Quen", "Ryn", "Sol", "Tor"),
    ("a", "e", "i", "o", "u", "ar", "en", "il", "om", "ur", "av", "es"),
    ("dix", "lund", "mere", "nox", "quil", "rath", "stad", "thal", "vek", "wick", "zor", "byne"),
)  # fmt: skip
