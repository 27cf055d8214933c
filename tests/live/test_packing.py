"""What the record keeps comes back exactly, and a day takes little room."""

import hashlib
import random

import pytest

from factory.storage.packing import packed, unpacked

HEADER = b"security_id,name,price,per_usd,index_shares,weight,divisor\n"


def holdings(prices):
    rows = (
        b'S%d,"A, Inc",%r,1,7,%r,2\n' % (n, p, 7 * p / (7 * sum(prices)))
        for n, p in enumerate(prices)
    )
    return HEADER + b"".join(rows)


def test_a_long_chain_of_days_comes_back_and_is_small():
    chance, items, like = random.Random(1), {}, None
    for _ in range(100):
        content = holdings([round(chance.uniform(10, 99), 2) for _ in range(1000)])
        digest = hashlib.sha256(content).hexdigest()
        items[digest], like = packed(content, like, items.get), digest
        assert unpacked(items[digest], items.get) == content
    assert sum(map(len, items.values())) < 100 * 1000 * 8  # less than the weights alone


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b'A,"two\nlines",1,1,1,1,1\n',
        b"A,,,1,1,1,1\n",
        b"A,,0,1,1,0,1\n",
        b"A,\0,1,1,1,1,1\n",
        b"A,,1,1,1,1,1",
        b"A,,1,1,1,1e-9,1\n",
    ],
)
def test_an_odd_file_comes_back(body):
    assert unpacked(packed(HEADER + body, None, {}.get), {}.get) == HEADER + body
