"""Write an index's state out, and read it back exactly, even into a market that has since grown."""

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cache
from typing import Any, get_origin, get_type_hints

import numpy as np
from cattrs.preconf.json import JsonConverter, make_converter

from factory.basics.arrays import Ints, Labels, Mask, Values, is_text
from factory.basics.state_fields import POSITIONS, SHARE_ROWS, UNALIGNED, Blank
from factory.engine.indexes.base import Index, State
from factory.market.market import Market


def saved_state(index: Index, state: State, market: Market) -> bytes:
    """A row of the shares table is saved as its date, which outlasts the table's order."""
    days = np.append(market.shares.table.days("date"), 0).astype(np.int32)
    dated = _Mover(None, lambda rows: days[rows]).moved(state)
    return json.dumps(converter().unstructure(dated, index.state_type)).encode()


@dataclass(frozen=True, eq=False)
class Realignment:
    """A mapping from the securities of a saved state to those of today's market."""

    positions: Ints  # today's position of each security of then, or -1
    size: int
    # Two of then may be one today, where they are the ids of a rename. One of them then leads.
    is_spare: Mask

    @classmethod
    def none(cls, size: int) -> "Realignment":
        return cls(np.arange(size), size, np.zeros(size, dtype=bool))

    @property
    def moves_any(self) -> bool:
        return not np.array_equal(self.positions, np.arange(self.size))

    def applied(self, values: Values, blank: float = 0) -> Values:
        """A security that is new has a blank. A spare fills a blank of the one that leads."""
        empty = "" if is_text(values) else blank
        found = np.full(self.size, empty, dtype=values.dtype)
        is_filled = (values != empty) & (values == values)
        is_kept = self.positions >= 0
        for rows in (is_kept & self.is_spare & is_filled, is_kept & ~self.is_spare & is_filled):
            found[self.positions[rows]] = values[rows]
        return found


def loaded_state(index: Index, content: bytes, moves: Realignment, market: Market) -> State:
    def rows_of(days: Ints) -> Ints:
        return np.where(days > 0, market.shares.latest(np.arange(moves.size), days), -1)

    state: State = converter().structure(json.loads(content), index.state_type)
    moved: State = _Mover(moves if moves.moves_any else None, rows_of).moved(state)
    return moved


@dataclass(frozen=True)
class _Mover:
    moves: Realignment | None  # None where no security has moved
    share_rows: Any

    def moved(self, value: Any, mark: object = None) -> Any:
        if isinstance(value, Labels):
            if self.moves is None:
                return value
            return Labels.of(self.moved(value.spelled_out()))
        if is_dataclass(value) and not isinstance(value, type):
            return self._with_fields_moved(value)
        if isinstance(value, Mapping):
            if mark == POSITIONS and self.moves:
                keys = {key: int(self.moves.positions[key]) for key in value}
                return {keys[key]: each for key, each in value.items() if keys[key] >= 0}
            return {key: self.moved(each, mark) for key, each in value.items()}
        if not isinstance(value, np.ndarray) or mark == UNALIGNED:
            return value
        if self.moves and mark == POSITIONS:
            return self.moves.positions[value]
        if self.moves:
            blank = mark.value if isinstance(mark, Blank) else 0
            value = self.moves.applied(value, blank)
        return self.share_rows(value) if mark == SHARE_ROWS else value

    def _with_fields_moved(self, value: Any) -> Any:
        kind: type = type(value)
        marks = _marks(kind)
        moved = {f.name: self.moved(getattr(value, f.name), marks[f.name]) for f in fields(value)}
        # A security that the data no longer has goes, with what stands beside it in the same list.
        for name in (n for n, mark in marks.items() if mark == POSITIONS):
            if isinstance(moved[name], np.ndarray) and not (is_kept := moved[name] >= 0).all():
                beside = (n for n, mark in marks.items() if mark == UNALIGNED)
                moved |= {n: moved[n][is_kept] for n in (name, *beside)}
        return replace(value, **moved)


@cache
def _marks(kind: type) -> dict[str, object]:
    hints = get_type_hints(kind, include_extras=True)
    return {f.name: getattr(hints[f.name], "__metadata__", [None])[0] for f in fields(kind)}


@cache
def converter() -> JsonConverter:
    def is_array(kind: Any) -> bool:
        return np.ndarray in (kind, get_origin(kind)) or get_origin(kind) is get_origin(Values)

    made = make_converter()
    made.register_unstructure_hook_func(is_array, _written)
    made.register_structure_hook_func(is_array, lambda saved, _: _read(saved))
    return made


def _written(values: Values) -> dict[str, object]:
    if values.dtype == object:
        return {"texts": values.tolist()}
    return {"type": values.dtype.str, "bytes": base64.b64encode(values.tobytes()).decode()}


def _read(saved: Mapping[str, Any]) -> Values:
    if "texts" in saved:
        return np.array(saved["texts"], dtype=object)
    return np.frombuffer(base64.b64decode(saved["bytes"]), saved["type"])
