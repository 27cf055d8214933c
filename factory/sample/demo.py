"""The demo: an invented universe, its parent, and the four families on top."""

from datetime import date
from pathlib import Path

from factory.basics.shipped_files import SPECS
from factory.engine.history.calculation import Progress
from factory.errors import FactoryError, Place
from factory.market.assembly import load_market
from factory.market.inputs import Inputs
from factory.reports.comparison import side_by_side
from factory.reports.csv_files import csv_bytes
from factory.reports.rendering import render
from factory.runs.job import Job, part_of
from factory.runs.outputs import run_batch
from factory.sample.live_demo import publish_site
from factory.sample.market import invented_market
from factory.sample.starter import write_new_files
from factory.spec.library import Library

BANNER = "Invented data: no company, price or GDP figure on this page is real."
REVIEW = "2026-05"
_INDEXES = ("all_country", "gdp_weighted", "equal_weighted", "world_em_exposure", "value_weighted")
_PAGE_MARK = b"<title>index-factory: Demo</title>"


def demo_tables() -> dict[str, bytes]:
    market = invented_market(1500, date(2024, 1, 2), date(2026, 6, 30), seed=2026)
    return {f"{name}.csv": csv_bytes(table) for name, table in market.items()}


def run_demo(out: Path, progress: Progress) -> list[str]:
    page = out / "index.html"
    if page.exists() and _PAGE_MARK not in page.read_bytes():
        raise FactoryError(
            "is in the way, and is not from an earlier demo. Choose another --out.",
            Place(str(page)),
        )
    write_new_files(out / "data", demo_tables())
    market = load_market(Inputs(data=out / "data"))
    definitions = Library().load_all(SPECS / f"{name}.yaml" for name in _INDEXES)
    rows = [
        {"id": d.spec.id, "name": d.spec.name, "description": d.spec.description}
        for d in definitions
    ]
    compared = []
    for step, (key, job) in enumerate(
        (("history", Job(banner=BANNER)), ("announced", Job(REVIEW, banner=BANNER)))
    ):
        results = run_batch(definitions, market, job, part_of(progress, step, 2))
        for row, result in zip(rows, results, strict=True):
            if isinstance(result, FactoryError):
                raise result
            result.saved(out)
            compared += [result.performance] if result.performance else []
            row[key] = result.summary.partition(": ")[2]
    publish_site(out, BANNER)
    summary = (
        f"A parent built from {len(market.securities):,} invented securities, "
        "and four families on top of it."
    )
    title = {
        "name": "index-factory",
        "description": "From YAML specs to announcements and factsheets.",
    }
    context = {
        "index": title,
        "banner": BANNER,
        "summary": summary,
        "review": REVIEW,
        "indexes": rows,
        "compared": side_by_side(compared),
    }
    page.write_text(render("demo.html", context), encoding="utf-8")
    return [
        f"{summary} Review of {REVIEW}:",
        *(f"  {row['id']:<18} {row['announced']}" for row in rows),
        f"Open {page} for the announcements, factsheets and a live site. "
        f"The data is in {out / 'data'}.",
    ]
