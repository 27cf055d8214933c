"""Read the files of a run, each into its table."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from factory.basics.arrays import Labels
from factory.basics.text_files import read_bytes
from factory.basics.weekdays import EARLIEST, NO_DAY
from factory.errors import FactoryError, Notice, Place, Problem, note, refuse, some, warning
from factory.files.formats.folders import Parts, is_folder, stem
from factory.files.formats.opening import Hashing, Opened, fingerprint_of, open_source
from factory.files.headers import NoHeader, no_header
from factory.files.layout import Layout
from factory.files.merging import fill_gaps, stacked_tables
from factory.files.source import Fingerprint, ReadOptions, Source
from factory.files.table import Table
from factory.files.table_reader import read_by_file_name, read_layout
from factory.files.unused import other_sheets
from factory.market.filers import Filers
from factory.market.inputs import Inputs
from factory.market.table_files import TableFiles, open_tables
from factory.tables import CURRENT, PARENT, TABLES, UNIVERSE
from factory.vendors.fund_history.history import FundHistory, read_fund_history
from factory.vendors.funds.identifiers import aliases_of, with_own_ids
from factory.vendors.gdp import read_gdp, unit_mismatches
from factory.vendors.interest import read_published_rates
from factory.vendors.membership.forms import read_members_file
from factory.vendors.membership.joining import members_table
from factory.vendors.prices.layouts import LAYOUTS_FILE, read_layouts, shipped_layouts
from factory.vendors.prices.reading import PriceFile, read_price_file
from factory.vendors.prices.sources import PriceSource, price_source
from factory.vendors.sec.company_tables import read_companies, read_ticker_list
from factory.vendors.sec.downloads import SecDownloads
from factory.vendors.sec.tags import TAGS_FILE, Tags
from factory.vendors.snapshots import Snapshot, read_snapshot
from factory.vendors.wide import read_wide_fx, read_wide_shares

_WIDE: dict[str, Callable[[Opened, ReadOptions], Table | None]] = {
    "fx": read_wide_fx,
    "forwards": partial(read_wide_fx, name="forwards"),
    "rates": read_published_rates,
    "shares": read_wide_shares,
}


COMPANY_TABLES = ("fundamentals", "segments")
_ADDED_LATER = ("rates", "forwards", "indicators", "tickers", "covariances", "exposures")


@dataclass
class InputTables:
    tables: dict[str, Table] = field(default_factory=dict)
    attributes: list[Table] = field(default_factory=list)
    prices: list[PriceSource] = field(default_factory=list)  # until they are put on one basis
    snapshot: Snapshot | None = None
    fund: FundHistory | None = None
    doubts: Table = field(default_factory=lambda: Table.empty(TABLES["events"]))  # of the fund
    issuers: dict[str, str] = field(default_factory=dict)  # by CIK, with no securities table
    current: Snapshot | None = None
    hashings: list[Hashing] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    unread: dict[str, list[Problem]] = field(default_factory=dict)  # optional tables, and why

    def __getitem__(self, name: str) -> Table:
        """One that could not be read is empty, and has its problems for a rule that needs it."""
        if name in self.tables:
            return self.tables[name]
        return replace(Table.empty(TABLES[name]), problems=self.unread.get(name, []))

    def lines(self) -> Table:
        """The securities of the run as far as they are read, with what a securities table adds."""
        given, held = self["securities"], self.fund.lines if self.fund else self.snapshot
        if held:
            own = with_own_ids(given, aliases_of(held.table)) if held.is_fund else given
            own = own.where(np.isin(own.text("security_id"), held.table.text("security_id")))
            return fill_gaps([own, held.table]) if len(own) else held.table
        tables = [self["members"], self["prices"], *(each.table for each in self.prices)]
        ids = sorted({name for each in tables for name in each.labels("security_id").names} - {""})
        bare = Table(TABLES["securities"], {"security_id": Labels.of(ids)}, "", range(len(ids)))
        return given if given.file else bare

    @property
    def has_relative_shares(self) -> bool:
        return self["shares"].headers.get("shares") == "relativeshares"

    @property
    def is_of_a_fund(self) -> bool:
        """A history of holdings, as downloaded or as imported by any release."""
        was_imported = self.has_relative_shares and "ticker" in self["securities"]
        return bool(self.fund) or (was_imported and not self.snapshot)

    @property
    def fingerprints(self) -> list[Fingerprint]:
        return [hashing() for hashing in self.hashings]

    def keep(self, table: Table) -> Table:
        """Takes over what was found in reading a table."""
        self.problems += table.problems
        self.notices += table.notices
        return replace(table, problems=[], notices=[])


def read_input_tables(inputs: Inputs, files: TableFiles | None = None) -> InputTables:
    """Faulty rows are left in `problems`; a file that cannot be read at all ends the run here."""
    if inputs.parent is not None and inputs.universe is not None:
        raise FactoryError("give a parent or a universe, not both.")
    return _Reader(inputs).read(files)


class _Reader:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._options = inputs.options
        self._found = InputTables()
        self._unreadable: list[Problem] = []

    def read(self, files: TableFiles | None) -> InputTables:
        inputs, found = self._inputs, self._found
        if isinstance(inputs.parent, Path) and is_folder(inputs.parent, PARENT.name):
            with self._collecting():
                days = self._opened(Parts(inputs.parent, PARENT.name, self._options))
                found.fund = read_fund_history(days, _label(inputs.parent), self._options)
        else:
            found.snapshot = self._snapshot(inputs.parent, PARENT)
        found.snapshot = found.snapshot or self._snapshot(inputs.universe, UNIVERSE)
        found.current = self._snapshot(inputs.current, CURRENT)
        files = files or open_tables(inputs)
        found.notices += files.notices
        for name, sources in files.by_table.items():
            with self._collecting(is_optional=self._is_found_folder(name, sources[0].source)):
                tables = [each for each in sources if isinstance(each, Parts)]
                if name in COMPANY_TABLES:
                    self._read_companies(name, sources)
                elif name == "attributes":
                    self._read_attributes(tables)
                elif name in _ADDED_LATER and not any(given == name for given, _ in inputs.tables):
                    self._read_if_it_fits(name, tables[0])
                else:
                    self._read_table(name, tables)
        if self._unreadable:
            refuse([*self._unreadable, *found.problems])
        return found

    def _read_if_it_fits(self, name: str, source: Parts) -> None:
        """Data folders had files of these names, with other contents, before they were tables."""
        try:
            table = self._table(source, name)
            refuse(table.problems)
            self._found.tables[name] = self._found.keep(table)
        except FactoryError as error:
            self._found.unread[name] = list(error.problems)
            said = map(str, error.problems)
            self._found.notices.append(warning(f"The {name} table of --data was not read.", said))

    def _is_found_folder(self, name: str, source: Source) -> bool:
        """A folder of --data may have a table's name by chance, and hold something else."""
        is_in_data = isinstance(source, Path) and source.parent == self._inputs.data
        is_named = any(given == name for given, _ in self._inputs.tables)
        return is_in_data and not is_named and name != "prices" and Path(str(source)).name == name

    @contextmanager
    def _collecting(self, *, is_optional: bool = False) -> Iterator[None]:
        try:
            yield
        except FactoryError as error:
            if is_optional:
                said = (f"{Path(each.place.file).name}: {each.message}" for each in error.problems)
                self._found.notices.append(
                    warning("A folder or file of --data was not read.", said)
                )
            else:
                self._unreadable += error.problems

    def _opened(self, parts: Parts) -> Iterator[Opened]:
        """Without a folder's empty files, as a download that failed leaves them."""
        empty = []
        has_any = False
        for opened in parts:
            if parts.is_folder and opened.is_empty:
                empty.append(Path(opened.file).name)
            else:
                has_any = True
                self._found.notices += other_sheets(opened)
                yield opened
        if not has_any:
            raise FactoryError(
                "holds only empty files. Download them again.", Place(str(parts.source))
            )
        if empty:
            message = f"{Path(_label(parts.source)).name}: empty files were skipped."
            self._found.notices.append(warning(message, empty))
        self._found.hashings.append(parts.fingerprint)

    def _snapshot(self, source: "Source | None", layout: Layout) -> Snapshot | None:
        if source is not None:
            with self._collecting():
                opened, hashing = open_source(source, layout.name, self._options)
                self._found.hashings.append(hashing)
                read = read_snapshot(opened, layout, self._options)
                self._found.notices += read.table.notices
                return read
        return None

    def _read_table(self, name: str, sources: Sequence[Parts]) -> None:
        found, options = self._found, self._options
        if name == "prices":
            found.prices = [self._prices(source) for source in sources]
        elif name == "members":
            opened = (each for source in sources for each in self._opened(source))
            table = members_table([read_members_file(each, options) for each in opened])
            found.tables[name] = found.keep(table)
        else:
            tables = [self._table(source, name) for source in sources]
            found.problems += unit_mismatches(tables) if name == "gdp" else []
            found.tables[name] = found.keep(fill_gaps(tables))

    def _read_companies(self, name: str, sources: Sequence[Parts | SecDownloads]) -> None:
        tables = [
            self._table(each, name) if isinstance(each, Parts) else self._filings(each)
            for each in sources
        ]
        unread = [n for each in tables for n in each.notices if "could not be read" in n.message]
        if unread and not any(map(len, tables)):
            raise FactoryError(some(unread[0].details, 3, " "), Place(tables[0].file))
        self._found.tables[name] = self._found.keep(fill_gaps(tables))

    def _filings(self, downloads: SecDownloads) -> Table:
        found, wanted = self._found, None
        if len(lines := found.lines()) and downloads.role == "fundamentals":
            if "tickers" not in found.tables and "cik" not in lines:
                raise FactoryError(
                    "company facts have no tickers. Give --table tickers=company_tickers.json, or "
                    "a `cik` column for the securities.",
                    Place(str(downloads.source)),
                )
            wanted = Filers(lines, found["tickers"]).lines_of
        tags = Tags.read(self._beside(downloads.source, TAGS_FILE, "tags"))
        table, fingerprint = read_companies(downloads, tags, wanted)
        found.hashings.append(lambda: fingerprint)
        return table

    def _table(self, parts: Parts, name: str) -> Table:
        if name == "tickers" and isinstance(path := parts.source, Path) and path.is_file():
            content = read_bytes(path)
            if (listed := read_ticker_list(content, str(path))) is not None:
                self._found.hashings.append(fingerprint_of(content, name, path.name))
                return listed
        tables = [_read_file(each, name, self._options) for each in self._opened(parts)]
        return _stacked(tables, parts.source)

    def _prices(self, parts: Parts) -> PriceSource:
        """Prices are too many to sort; their duplicates show when they are scattered."""
        found = self._found
        known = {
            id_ for n in ("securities", "members") for id_ in found[n].labels("security_id").names
        }
        own = self._beside(parts.source, LAYOUTS_FILE, "layouts")
        layouts = [*(read_layouts(own) if own else ()), *shipped_layouts()]
        read_one = partial(read_price_file, layouts=layouts, options=self._options, known=known)
        files = [file for each in self._opened(parts) for file in self._members(each, read_one)]
        label = _label(parts.source) if len(files) > 1 else files[0].table.file
        read = price_source(files, label, self._options)
        return replace(read, table=found.keep(read.table))

    def _members(self, opened: Opened, read: Callable[[Opened], PriceFile]) -> list[PriceFile]:
        """A zip may hold other files beside its prices."""
        files, errors = [], []
        for member in opened.members():
            try:
                files.append(read(member))
            except NoHeader as error:
                errors.append(error)
        if not files:
            raise errors[0]
        if names := [Path(error.problems[0].place.file).name for error in errors]:
            message = f"{Path(opened.file).name}: files that hold no prices were skipped."
            self._found.notices.append(warning(message, names))
        return files

    def _read_attributes(self, sources: Sequence[Parts]) -> None:
        """The columns of --table overrule those of --data, whose other columns stay."""
        found = self._found
        overruled: set[str] = set()
        for parts in sources:
            is_named = any(source is parts.source for _, source in self._inputs.tables)
            is_usual = is_named or stem(str(parts.source)).lower() == "attributes"
            with self._collecting(is_optional=(bool(overruled) and not is_named) or not is_usual):
                for table in self._attribute_tables(parts):
                    if is_named:
                        overruled.update(table.own_columns())
                    elif unused := overruled.intersection(table.own_columns()):
                        message = f"--table attributes is used in place of columns of {table.name}."
                        found.notices.append(note(message, sorted(unused)))
                        kept = {n: cells for n, cells in table.columns.items() if n not in unused}
                        table = replace(table, columns=kept)
                    found.attributes.append(found.keep(table))

    def _attribute_tables(self, parts: Parts) -> list[Table]:
        """Those files of a folder that have the same columns are one table."""
        alike: dict[frozenset[str], list[Table]] = {}
        for opened in self._opened(parts):
            table = _dated(_read_file(opened, "attributes", self._options))
            alike.setdefault(frozenset(table.own_columns()), []).append(table)
        return [_stacked(files, parts.source) for files in alike.values()]

    def _beside(self, source: Source, name: str, role: str) -> Path | None:
        """A file of the user's that says how to read a source: in it, beside it, or in --data."""
        places = [source, source.parent] if isinstance(source, Path) else []
        for folder in (*places, self._inputs.data):
            if folder and (path := folder / name).is_file():
                self._found.hashings.append(fingerprint_of(read_bytes(path), role, name))
                return path
        return None


def _stacked(files: Sequence[Table], source: Source) -> Table:
    table = stacked_tables(files, _label(source))
    return replace(table, problems=[*table.problems, *table.duplicates()])


def _dated(attributes: Table) -> Table:
    """A sheet with no dates counts from the start."""
    if "date" in attributes:
        blank = np.flatnonzero(attributes.days("date") == NO_DAY)[:1]
        message = "date: is empty. Fill it in, or remove the row."
        problems = [Problem(message, attributes.place(row)) for row in blank]
        return replace(attributes, problems=[*attributes.problems, *problems])
    message = (
        f"{attributes.name} has no date column, so its values count at every review. In a "
        "backtest that is hindsight."
    )
    dated = attributes.with_columns(date=np.full(len(attributes), EARLIEST.toordinal(), np.int32))
    return replace(dated, notices=[*dated.notices, note(message)])


def _label(source: Source) -> str:
    if not isinstance(source, Path):
        return ""
    return str(source if source.name not in ("", "..") else source.resolve())


def _read_file(opened: Opened, name: str, options: ReadOptions) -> Table:
    if name == "gdp":
        return read_gdp(opened, options)
    layout = TABLES[name]
    forms: list[Callable[[], Table | None]] = [lambda: read_layout(opened, layout, options)]
    forms += [lambda: _WIDE[name](opened, options)] if name in _WIDE else []
    forms += [lambda: read_by_file_name(opened, layout, options)]
    for read in forms:
        if (table := read()) is not None:
            return table
    advice = " Or make it wide: date first, then a column for each security or currency."
    raise no_header(opened, layout.needs, advice if name in _WIDE else "")
