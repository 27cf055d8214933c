"""What to compute for each index of a run."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from factory.analytics.measures import Assumptions
from factory.basics.text_files import decode, read_bytes
from factory.engine.history.calculation import Progress
from factory.engine.history.results import Detail
from factory.engine.period import Period
from factory.errors import FactoryError, Place
from factory.files.source import Fingerprint, ReadOptions

PAGES = ("announcement.html", "announcement.md", "factsheet.html")


@dataclass(frozen=True)
class Job:
    review: str | None = None  # a pro forma of this review; without one, a history
    period: Period = field(default_factory=Period)
    reading: ReadOptions = field(default_factory=ReadOptions)
    tables_only: bool = False
    banner: str = ""
    templates: Mapping[str, str] = field(default_factory=dict)
    notional: float | None = None  # the size of a fund whose trades a pro forma lists
    has_annex: bool = True  # whether an announcement's pages list every constituent
    levels_only: bool = False
    assumptions: Assumptions = field(default_factory=Assumptions)

    @property
    def detail(self) -> Detail:
        return (
            Detail.LEVELS
            if self.levels_only
            else Detail.TABLES
            if self.tables_only
            else Detail.SOURCES
        )

    def options(self) -> dict[str, Any]:
        """As a manifest records them."""
        return {
            "review": self.review,
            **asdict(self.period),
            "tables_only": self.tables_only,
            "banner": self.banner,
            "reading": asdict(self.reading),
            "notional": self.notional,
            "annex": self.has_annex,
            "levels_only": self.levels_only,
            **asdict(self.assumptions),
        }

    @classmethod
    def with_options(cls, options: Mapping[str, Any], templates: Mapping[str, str]) -> "Job":
        first, last = (options[n] and date.fromisoformat(options[n]) for n in ("first", "last"))
        period = Period(first, last, options["currency"], options["base_level"])
        reading = ReadOptions(**options["reading"])
        given = options["review"], period, reading, options["tables_only"], options["banner"]
        return cls(
            *given,
            templates,
            notional=options.get("notional"),
            has_annex=options.get("annex", True),
            levels_only=options.get("levels_only", False),
            assumptions=Assumptions(options.get("cash"), options.get("cost")),
        )

    def fingerprints(self) -> list[Fingerprint]:
        return [
            Fingerprint("template", name, hashlib.sha256(text.encode()).hexdigest())
            for name, text in self.templates.items()
        ]


def part_of(progress: Progress, number: int, parts: int) -> Progress:
    """Progress through one of several equal parts."""
    return lambda done, total: progress(number * total + done, parts * total)


def read_templates(folder: Path | None) -> dict[str, str]:
    if folder is None:
        return {}
    paths = sorted(
        p for p in folder.glob("*") if p.suffix in (".html", ".md", ".css") and not p.is_symlink()
    )
    if not paths:
        message = f"holds no template. Name one {', '.join(PAGES)} or style.css."
        raise FactoryError(message, Place(str(folder)))
    return {path.name: decode(read_bytes(path), str(path))[0] for path in paths}
