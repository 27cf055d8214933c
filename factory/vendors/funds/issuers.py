"""Infer which lines of a holdings file are share classes of one issuer."""

import re
from collections import defaultdict

import numpy as np

from factory.basics.arrays import Labels, Texts
from factory.basics.words import counted
from factory.errors import Notice, note
from factory.files.table import Table
from factory.vocabulary import vocabulary, words

_CUT_OFF_AT = 33  # iShares cuts names short, in the middle of a word


def infer_issuers(table: Table) -> tuple[Labels, list[Notice]]:
    """Fills each blank issuer_id with the first security id of the line's group."""
    ids, names, issuers = table.text("security_id"), table.text("name"), table.text("issuer_id")
    countries, isins, cusips = table.text("country"), table.text("isin"), table.text("cusip")
    sharing: dict[tuple[str, str], list[int]] = defaultdict(list)
    for n in np.flatnonzero(issuers == "").tolist():
        issuers[n] = ids[n]
        for key in (company_name(names[n]), _cusip_issuer(isins[n], cusips[n])):
            if key:
                sharing[countries[n], key].append(n)
    groups: dict[int, frozenset[int]] = {}
    alike = (part for lines in sharing.values() for part in _by_isin_country(lines, isins))
    for lines in (lines for lines in alike if len(lines) > 1):
        joined = frozenset(lines).union(*(groups.get(n, ()) for n in lines))
        groups.update(dict.fromkeys(joined, joined))
    details = []
    for group in set(groups.values()):
        lines = sorted(group, key=lambda n: ids[n])
        issuers[lines] = ids[lines[0]]
        details.append(" + ".join(f"{names[n]} ({ids[n]})" for n in lines))
    message = (
        f"Share classes were grouped into {counted(len(details), 'issuer')} by identifier and "
        "name. A securities table with an issuer_id column overrules this."
    )
    return Labels.of(issuers), [note(message, sorted(details))] if details else []


def _by_isin_country(lines: list[int], isins: Texts) -> list[list[int]]:
    """Namesakes that are registered in different countries are different companies."""
    countries = {isins[n][:2] for n in lines}
    if len(countries - {""}) < 2:
        return [lines]
    return [[n for n in lines if isins[n][:2] == country] for country in sorted(countries)]


def company_name(name: str) -> str:
    """A name without punctuation, legal form and share class."""
    known = vocabulary("holdings")
    markers = known["class_markers"]
    droppable = known["legal_forms"] + known["class_words"]
    # KT&G and A/S are one word each, not a name and a class letter.
    parts = words(re.sub(r"(?<=\w)&(?=\w)|(?<=\b\w)[./](?=\w\b)", "", name))
    if len(name) >= _CUT_OFF_AT and any(
        w.startswith(parts[-1]) for w in markers + droppable if parts
    ):
        parts.pop()
    kept: list[str] = []
    for word in parts:
        if kept[1:] and kept[-1] in markers and len(word) <= 2:
            kept.pop()
        else:
            kept.append(word)
    while len(kept) > 1 and kept[-1] in (*droppable, *markers):
        kept.pop()
    return "".join(word for word in kept if word != "the")


def _cusip_issuer(isin: str, cusip: str) -> str:
    """The first six characters of a CUSIP name the issuer; US and Canadian ISINs hold a CUSIP."""
    code = isin[2:11] if isin.startswith(("US", "CA")) else cusip
    return f"#{code[:6]}" if re.fullmatch(r"[0-9A-Z]\d\d[0-9A-Z]{5}\d", code) else ""


def is_namesake(old: str, new: str) -> bool:
    return bool(company_name(old)) and words(old)[:1] == words(new)[:1]
