"""Issuers' own names for countries and sectors."""

import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import pyarrow as pa

from factory.errors import Notice, note
from factory.files.cells.columns import labels_of
from factory.files.cells.countries import country_code, country_name, resembles
from factory.files.formats.sheets import Block
from factory.vocabulary import vocabulary, words


@lru_cache(maxsize=1024)
def sector_in_english(name: str) -> str:
    text = " ".join(words(name))
    stems = vocabulary("holdings")["sectors"].items()
    return next((english for english, pattern in stems if re.search(pattern, text)), name)


def with_known_countries(block: Block, at: dict[str, int]) -> tuple[Block, list[Notice]]:
    """A name that no list has is the country of its lines' ISINs, if it sounds like that."""
    if "country" not in at or "isin" not in at:
        return block, []
    countries = labels_of(block.columns[at["country"]])
    found: dict[str, str] = {}
    for name, lines in countries.members():
        if len(name) > 3 and not country_code(name):
            isins = labels_of(block.columns[at["isin"]]).spelled_out()[lines]
            code = Counter(isin[:2] for isin in isins).most_common(1)[0][0]
            found |= {name: code} if resembles(name, code) else {}
    if not found:
        return block, []
    columns = list(block.columns)
    columns[at["country"]] = pa.array(
        [found.get(name, name) for name in countries.spelled_out()], pa.string()
    )
    message = f"{Path(block.file).name}: names of countries were recognised by their lines' ISINs."
    details = (f"{name}: {country_name(code)}" for name, code in found.items())
    return replace(block, columns=columns), [note(message, details)]
