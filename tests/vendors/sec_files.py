"""Invented files in the SEC's layouts."""

import json


def fact(value, end, start=None, filed="2025-02-20", form="10-K"):
    dates = {"end": end} | ({"start": start} if start else {})
    return dates | {"val": value, "accn": f"0-{filed}", "form": form, "filed": filed, "fp": "FY"}


def year(value, number=2024, **more):
    return fact(value, f"{number}-12-31", f"{number}-01-01", **more)


def company_facts(cik, name, unit="USD", taxonomy="us-gaap", **tags):
    """A plain number is that of the year 2024."""
    listed = {tag: each if isinstance(each, list) else [year(each)] for tag, each in tags.items()}
    concepts = {tag: {"label": tag, "units": {unit: each}} for tag, each in listed.items()}
    return json.dumps({"cik": cik, "entityName": name, "facts": {taxonomy: concepts}})


def ticker_list(*companies):
    rows = ({"cik_str": cik, "ticker": ticker, "title": name} for cik, ticker, name in companies)
    return json.dumps(dict(enumerate(rows)))


def annual_report(total, members, *, inline=True, doctype=""):
    """Of Alder Works. `members` gives revenue by 'country:US', or by a pair with a product."""
    contexts, facts = [], []
    for n, (key, value) in enumerate([((), total), *members.items()]):
        named = zip(
            ("StatementGeographicalAxis", "ProductOrServiceAxis"),
            [key] if isinstance(key, str) else key,
            strict=False,
        )
        axes = "".join(
            f'<d:explicitMember dimension="srt:{a}">{m}</d:explicitMember>' for a, m in named
        )
        contexts.append(
            f'<xbrli:context id="c{n}"><xbrli:entity><xbrli:segment>{axes}</xbrli:segment>'
            "</xbrli:entity><xbrli:period><xbrli:startDate>2024-01-01</xbrli:startDate>"
            "<xbrli:endDate>2024-12-31</xbrli:endDate></xbrli:period></xbrli:context>"
        )
        refs = f'contextRef="c{n}" unitRef="usd"'
        shown = f'<ix:nonFraction name="g:Revenues" {refs} scale="3">{value:,}</ix:nonFraction>'
        facts.append(shown if inline else f"<g:Revenues {refs}>{value * 1000}</g:Revenues>")
    cover = {
        "EntityCentralIndexKey": 1,
        "EntityRegistrantName": "Alder Works",
        "TradingSymbol": "ALD",
    }
    facts += [f'<g:{tag} contextRef="c0">{text}</g:{tag}>' for tag, text in cover.items()]
    root = "html" if inline else "xbrli:xbrl"
    return (
        f'<?xml version="1.0"?>{doctype}<{root} xmlns:xbrli="http://www.xbrl.org/2003/instance" '
        f'xmlns:ix="i" xmlns:d="d" xmlns:g="g">{"".join(contexts)}<xbrli:unit id="usd">'
        f"<xbrli:measure>iso4217:USD</xbrli:measure></xbrli:unit>{''.join(facts)}</{root}>"
    )
