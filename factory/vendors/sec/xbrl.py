"""The facts of a report in any of its forms: inline XBRL, an instance, or a whole submission."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from lxml import etree

from factory.errors import FactoryError

_INSTANCE = "{http://www.xbrl.org/2003/instance}"
_NIL = "{http://www.w3.org/2001/XMLSchema-instance}nil"
_DOCUMENT = re.compile(rb"<(XBRL|XML)>\s*(.*?)</\1>", re.DOTALL)
_FILED = re.compile(rb"FILED AS OF DATE:\s*(\d{8})")
_COVER = ("EntityCentralIndexKey", "EntityRegistrantName", "TradingSymbol", "DocumentType")
_LARGEST_SCALE = 15


class Context(NamedTuple):
    start: date | None
    end: date
    members: tuple[tuple[str, str], ...]  # by axis; a member keeps its prefix


class Fact(NamedTuple):
    tag: str
    context: Context
    currency: str
    value: float


@dataclass
class Report:
    filed: date | None = None
    cover: dict[str, str] = field(default_factory=dict)  # the first text under each tag
    facts: list[Fact] = field(default_factory=list)  # amounts of money only


def read_xbrl(content: bytes, wanted: set[str]) -> Report:
    try:
        report = Report()
        if filed := _FILED.search(content[:5000]):
            report.filed = date.fromisoformat(filed[1].decode())
        roots = list(_documents(content))
        contexts = dict(map(_context, _all(roots, "context")))
        units = {each.get("id"): _currency(each) for each in _all(roots, "unit")}
        for tag, element in _tagged(roots):
            if tag in _COVER:
                report.cover.setdefault(tag, " ".join(_text(element).split()))
            elif tag in wanted and (currency := units.get(element.get("unitRef"))):
                context = contexts.get(element.get("contextRef", ""))
                if context and (value := _number(element)) is not None:
                    report.facts.append(Fact(tag, context, currency, value))
    except (etree.XMLSyntaxError, ValueError) as error:
        raise FactoryError(f"is damaged or cut off ({str(error)[:80]}).") from None
    if not contexts:
        raise FactoryError("has no XBRL. Download the report's main document or its instance.")
    return report


def _documents(content: bytes) -> Iterator[etree._Element]:
    """The parser resolves no entity and opens no address."""
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, huge_tree=True
    )
    parts = [content.lstrip()]
    if re.match(rb"\s*(<SEC-|<DOCUMENT>|<XBRL>|-----BEGIN)", content):
        parts = [text for _, text in _DOCUMENT.findall(content)]
        parts = [text for text in parts if b"contextRef=" in text or b"xbrli:context" in text]
        # The instance that the SEC extracts has the facts of all the inline documents.
        parts = [text for text in parts if not re.search(rb"<html\b", text[:5000])][:1] or parts
    return (etree.fromstring(part, parser) for part in parts)


def _all(roots: list[etree._Element], name: str) -> Iterator[etree._Element]:
    return (each for root in roots for each in root.iter(_INSTANCE + name))


def _tagged(roots: list[etree._Element]) -> Iterator[tuple[str, etree._Element]]:
    for element in (each for root in roots for each in root.iter(tag=etree.Element)):
        if element.get("contextRef") and element.get(_NIL) not in ("true", "1"):
            yield _local(element.get("name") or str(element.tag)), element


def _local(name: str) -> str:
    return re.split("[:}]", name)[-1]


def _text(element: etree._Element) -> str:
    return "".join(map(str, element.itertext())).strip()


def _context(element: etree._Element) -> tuple[str, Context | None]:
    days = {
        _local(str(each.tag)): date.fromisoformat(_text(each)[:10])
        for each in element.iter("{*}startDate", "{*}endDate", "{*}instant")
    }
    members = element.iter("{*}explicitMember", "{*}typedMember")
    by_axis = sorted((_local(each.get("dimension", "")), _text(each)) for each in members)
    end = days.get("endDate", days.get("instant"))
    return element.get("id", ""), Context(
        days.get("startDate"), end, tuple(by_axis)
    ) if end else None


def _currency(unit: etree._Element) -> str:
    measures = [_text(each) for each in unit.iter(_INSTANCE + "measure")]
    is_money = len(measures) == 1 and measures[0].lower().startswith("iso4217:")
    return _local(measures[0]) if is_money else ""


def _number(element: etree._Element) -> float | None:
    """An inline figure is shown to its reader, and has a format, a scale and a sign beside it."""
    text, shown_as = _text(element), re.sub("[^a-z]", "", _local(element.get("format", "")))
    if shown_as in ("zerodash", "fixedzero", "numdash"):
        return 0.0
    if "commadecimal" in shown_as or shown_as in ("numdotcomma", "numspacecomma", "numcomma"):
        text = text.replace(".", "").replace(",", ".")
    try:
        scale = int(element.get("scale", 0))
        value = float(re.sub(r"[,\s']", "", text)) * 10.0 ** min(scale, _LARGEST_SCALE)
    except (ValueError, OverflowError):  # a number in words, which no revenue is
        return None
    if not math.isfinite(value) or scale > _LARGEST_SCALE:
        return None
    return -value if element.get("sign") == "-" else value
