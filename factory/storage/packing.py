"""Compress what the record keeps. Most of it differs little from the day before.

An item is stored as its difference from an earlier one, its base. A file of holdings is first
turned into columns, since its names and index shares repeat while its prices do not.
"""

import math
import struct
import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import zstandard

Stored = Callable[[str], bytes]  # an item as the record has it, by its digest
# What a damaged item, or a damaged base, may raise.
UNREADABLE = (
    zlib.error,
    zstandard.ZstdError,
    struct.error,
    ValueError,
    IndexError,
    ArithmeticError,
    RecursionError,
    MemoryError,
)

_MARK = b"Z"  # zlib, which format 1 used for every item, starts with another byte
_HEAD = struct.Struct("<c?BH32s")
_DEEPEST = 8  # bases of bases that are read for one item
_OLDEST = 80  # items that descend from a whole one, before another is stored whole
_NUMBERS = b",price,per_usd,index_shares,weight,"
_FORESEEN = 19  # characters of a weight that follow from the other columns
_BETWEEN_COLUMNS = b"\0"


class _Head(NamedTuple):
    mark: bytes
    is_by_column: bool
    depth: int  # 0 for an item that is stored whole
    age: int
    base: bytes

    @classmethod
    def of(cls, item: bytes) -> "_Head":
        return cls(*_HEAD.unpack_from(item))


def packed(content: bytes, like: str | None, stored: Stored, *, is_leaf: bool = False) -> bytes:
    """`like` is the digest of an item that it resembles. A leaf will be no other item's base."""
    columns = _by_column(content)
    base, depth, age = "", 0, 0
    head = _Head.of(item) if like and (item := stored(like)).startswith(_MARK) else None
    if like and head and (is_leaf or head.age < _OLDEST):
        base, depth, age = like, head.depth + 1, head.age + 1
        if depth > _DEEPEST + is_leaf:
            while head.depth:
                head = _Head.of(stored(base := head.base.hex()))
            depth = 1
    compressor = zstandard.ZstdCompressor(dict_data=_dictionary(base, stored))
    start = _HEAD.pack(_MARK, columns is not None, depth, age, bytes.fromhex(base))
    return start + compressor.compress(columns or content)


def unpacked(item: bytes, stored: Stored) -> bytes:
    if not item.startswith(_MARK):
        return zlib.decompress(item)
    content = _decompressed(item, stored)
    return _by_row(content) if _Head.of(item).is_by_column else content


def _decompressed(item: bytes, stored: Stored) -> bytes:
    head = _Head.of(item)
    dictionary = _dictionary(head.base.hex() if head.depth else "", stored)
    return zstandard.ZstdDecompressor(dictionary).decompress(item[_HEAD.size :])


def _dictionary(digest: str, stored: Stored) -> zstandard.ZstdCompressionDict | None:
    if not digest:
        return None
    content = _decompressed(stored(digest), stored)
    return zstandard.ZstdCompressionDict(content, zstandard.DICT_TYPE_RAWCONTENT)


def _by_column(content: bytes) -> bytes | None:
    """None for anything but a plain file of holdings."""
    header, _, body = content.partition(b"\n")
    if _NUMBERS not in header or _BETWEEN_COLUMNS in content or not body.endswith(b"\n"):
        return None
    count = header[header.index(_NUMBERS) :].count(b",")
    try:
        rows = (line.rsplit(b",", count) for line in body[:-1].split(b"\n"))
        names, prices, rates, shares, weights, *others = zip(*rows, strict=True)
        starts = _weights(prices, rates, shares)
        ends = tuple(
            weight[_FORESEEN:] if weight.startswith(start) else b"=" + weight
            for weight, start in zip(weights, starts, strict=True)
        )
    except (ValueError, ArithmeticError):  # a blank, or a name with a line break
        return None
    numbers = {rate: b"%d" % n for n, rate in enumerate(dict.fromkeys(rates))}
    which = tuple(numbers[rate] for rate in rates)
    columns = ((header,), names, prices, tuple(numbers), which, shares, ends, *others)
    return _BETWEEN_COLUMNS.join(map(b"\n".join, columns))


def _by_row(content: bytes) -> bytes:
    columns = (column.split(b"\n") for column in content.split(_BETWEEN_COLUMNS))
    [header], names, prices, distinct, which, shares, ends, *others = columns
    rates = [distinct[int(n)] for n in which]
    weights = (
        end[1:] if end.startswith(b"=") else start + end
        for start, end in zip(_weights(prices, rates, shares), ends, strict=True)
    )
    rows = zip(names, prices, rates, shares, weights, *others, strict=True)
    return b"\n".join([header, *map(b",".join, rows), b""])


def _weights(
    prices: Sequence[bytes], rates: Sequence[bytes], shares: Sequence[bytes]
) -> Iterator[bytes]:
    """Their first digits. Each step is exactly rounded, so every machine finds the same."""
    values = [
        float(count) * float(price) / float(rate)
        for price, rate, count in zip(prices, rates, shares, strict=True)
    ]
    total = math.fsum(values)
    return ((b"%.20f" % (value / total))[:_FORESEEN] for value in values)
