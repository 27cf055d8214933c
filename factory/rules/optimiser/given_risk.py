"""A risk model from the user's own covariances, of securities or of factors."""

from datetime import date

import numpy as np

from factory.basics.arrays import Floats, Ints, Labels, Texts
from factory.errors import FactoryError, MissingData, Place, note, refuse, some, warning
from factory.files.table import Table
from factory.rules.optimiser.risk_model import RiskModel
from factory.rules.worksheet import Worksheet
from factory.vocabulary import squashed

_HIGH_RISK = 2.0
_ROUNDING = 1e-8  # of the largest eigenvalue, by which a printed matrix may miss


def given_risk(sheet: Worksheet) -> RiskModel:
    market = sheet.market
    refuse([*market.covariances.problems, *market.exposures.problems])
    pairs, day = _latest(market.covariances, "covariances", sheet.as_of.cutoff)
    names, matrix = _matrix(pairs, sheet)
    root = _square_root(matrix, pairs, day)
    common, own = np.zeros((len(root), sheet.size)), np.zeros(sheet.size)
    if len(market.exposures):
        table, day = _latest(market.exposures, "exposures", sheet.as_of.cutoff)
        loadings = _loadings(table, names)
        rows, found = _rows(table.text("security_id"), day, sheet)
        common[:, rows], own[rows] = (
            root @ loadings[:, found],
            table.numbers("specific_risk")[found] ** 2,
        )
    else:
        rows, found = _rows(names, day, sheet)
        common[:, rows] = root[:, found]
    variances = (common**2).sum(axis=0) + own
    is_covered = variances > 1e-16
    if (is_wild := variances > _HIGH_RISK**2).sum() > is_covered.sum() / 2:
        message = "Most risks in the tables are over 200% a year. Write 0.2 for 20%, and not 20."
        sheet.evidence.notify(warning(message, sheet.named(is_wild)))
    nothing = np.zeros(sheet.size)
    return RiskModel(common, own, nothing, is_covered, nothing, nothing > 0)


def _latest(table: Table, name: str, cutoff: date) -> tuple[Table, date]:
    if not len(table):
        raise MissingData(f"needs the {name} table. Give it with --table {name}=FILE.")
    days = table.days("date")
    if not (known := days[days <= cutoff.toordinal()]).size:
        message = f"has no row on or before {cutoff}. Add earlier ones, or start later."
        raise FactoryError(message, Place(table.file))
    return table.take(days == known.max()), date.fromordinal(int(known.max()))


def _matrix(pairs: Table, sheet: Worksheet) -> tuple[Texts, Floats]:
    both = Labels.of(np.append(pairs.text("first"), pairs.text("second")))
    first, second = both.codes.reshape(2, -1)
    matrix = np.full((len(both.names),) * 2, np.nan)
    matrix[first, second] = values = pairs.numbers("covariance")
    if (differs := np.abs(matrix[second, first] - values) > _ROUNDING * np.abs(values)).any():
        message = "this pair is given both ways round, with two values. Keep one."
        raise FactoryError(message, pairs.place(int(differs.argmax())))
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    if (lacking := np.isnan(matrix.diagonal())).any():
        message = f"has no variance for {some(both.names[lacking])}. Pair each with itself."
        raise FactoryError(message, Place(pairs.file))
    if np.isnan(matrix).any():
        sheet.evidence.notify(note(f"Pairs that {pairs.name} leaves out have a covariance of 0."))
    return both.names, np.nan_to_num(matrix)


def _square_root(matrix: Floats, pairs: Table, day: date) -> Floats:
    sizes, directions = np.linalg.eigh(matrix)
    if sizes[0] < -_ROUNDING * sizes[-1]:
        message = (
            f"the matrix of {day} is not positive semi-definite, so some holdings would have a "
            "negative variance. Check it, and give more digits."
        )
        raise FactoryError(message, Place(pairs.file))
    return np.asarray((directions[:, sizes > 0] * np.sqrt(sizes[sizes > 0])).T)


def _loadings(table: Table, factors: Texts) -> Floats:
    """Factors by rows of the table."""
    columns = {
        squashed(name): name
        for name in table.own_columns()
        if isinstance(table.columns[name], np.ndarray)
    }
    if odd := sorted(columns.keys() ^ set(map(squashed, factors))):
        message = (
            f"its columns and the covariances' factors differ in {some(odd)}. Make them alike."
        )
        raise FactoryError(message, Place(table.file))
    loadings = np.array([table.numbers(columns[squashed(name)]) for name in factors])
    if (is_blank := np.isnan(loadings).any(axis=0)).any():
        raise FactoryError(
            "an exposure is empty. Write 0 if it is none.", table.place(int(is_blank.argmax()))
        )
    return loadings


def _rows(ids: Texts, day: date, sheet: Worksheet) -> tuple[Ints, Ints]:
    """The worksheet's rows that the ids name, and which ids those are."""
    positions = np.array([sheet.market.ids.holder(each, day) for each in ids])
    found = np.flatnonzero(np.isin(positions, sheet.securities))
    return np.searchsorted(sheet.securities, positions[found]), found
