"""Hostile and damaged input: only the product's own errors may come out, and quickly."""

import contextlib
import gzip
import io
import resource
import subprocess
import zipfile

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import factory
from factory.basics import limits
from factory.basics.shipped_files import SPECS
from factory.spec.expression import FUNCTIONS, parse_expression
from tests.support import PROGRAM, ROOT, YEARLY, caps, refusal

GIGABYTE = 1 << 30


def under_a_memory_cap(command):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (GIGABYTE, GIGABYTE))

    done = subprocess.run(
        [*PROGRAM, *command.split()],
        preexec_fn=cap,
        capture_output=True,
        text=True,
        env={
            "OPENBLAS_NUM_THREADS": "1",
            "OMP_NUM_THREADS": "1",
            "ARROW_DEFAULT_MEMORY_POOL": "system",
        },
    )
    assert done.returncode == 1, done.stderr
    return done.stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("#" * 1_000_001, "larger than 1,000,000 bytes"),
        ("a: " + "[" * 900, "nested over 30 levels"),
        (
            "a0: &a0 [x]\n"
            + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 20)),
            "over 100,000 values",
        ),
        ("a: &a [*a]", "no finished anchor"),
    ],
    ids=["size", "depth", "aliases", "recursion"],
)
def test_yaml_limits(desk, content, message):
    desk.write("s.yaml", content)
    assert message in under_a_memory_cap("validate s.yaml")


@pytest.mark.parametrize("link", ["parent", "extends"])
def test_chain_depth(desk, link):
    for number in range(60):
        desk.spec(f"{link}: s{number + 1}", id=f"s{number}")
    assert "a chain of over 20 specs" in under_a_memory_cap("validate s0.yaml")


def stray_cell():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["security_id", "weight"])
        sheet.write("XFD1048576", 1)
    return content.getvalue()


def zip_bomb():
    content = io.BytesIO()
    with (
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/a.xml", "w") as member,
    ):
        for _ in range(101):
            member.write(bytes(10**7))
    return content.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gzip.compress(bytes(10**7)) * 500, "unpacks to over"),
        (zip_bomb, "unpacks to over"),
        (stray_cell, "a sheet spans over"),
    ],
)
def test_packed_files(desk, make, message):
    desk.write("p.xlsx", make())
    assert message in under_a_memory_cap(
        "proforma world --review 2026-05 --parent p.xlsx --out out"
    )


def test_the_size_of_the_price_array(desk):
    ids = "\n".join(f"S{n}" for n in range(20_000))
    desk.data(
        securities=f"security_id\n{ids}",
        prices="date,security_id,price | "
        + " | ".join(f"{year}-06-01,S1,1" for year in range(1950, 2150, 4)),
    )
    assert "is over 400,000,000 closes" in under_a_memory_cap(
        "calculate world --data data --out out"
    )


def test_the_manual_states_every_limit():
    page = (ROOT / "docs/reference/limits.md").read_text()
    assert all(f"{value:,}" in page for name, value in vars(limits).items() if name.isupper())


def damaged(samples, pieces):
    """A sample with a few stretches cut out or overwritten."""
    edit = st.tuples(
        st.floats(0, 1), st.integers(0, 12), st.sampled_from(pieces) | st.binary(max_size=3)
    )

    def apply(content, edits):
        for where, length, piece in edits:
            start = int(where * len(content))
            content = content[:start] + piece + content[start + length :]
        return content

    return st.builds(apply, st.sampled_from(samples), st.lists(edit, min_size=1, max_size=3))


PIECES = [
    piece.encode()
    for piece in (
        "",
        "\n",
        ",",
        '"',
        "[",
        "{",
        ": ",
        "null",
        "-1",
        "1e999",
        "0",
        "%",
        "*a",
        "é",
        "\n  x: ",
        "true",
        "9" * 30,
    )
]


@settings(max_examples=250)
@given(
    damaged(
        [
            (SPECS / f"{name}.yaml").read_bytes()
            for name in (
                "gdp_weighted",
                "all_country",
                "world_value",
                "examples/top_50",
                "examples/sector_capped",
            )
        ],
        PIECES,
    )
)
def test_fuzzed_specs(desk, content):
    with contextlib.suppress(factory.FactoryError):
        factory.validate(desk.write("s.yaml", content))
        assert factory.describe("s.yaml").startswith("#")


WORDS = st.sampled_from(
    ["x", "sector", "country", "market_cap", "0", "2.5", "1e308", "'P'", "''", "True", "[1]", "_"]
)
OPERATORS = st.sampled_from(
    ["+", "/", "**", "<", "==", "in", "and", "or", "if x else", ",", "%", "."]
)
EXPRESSIONS = st.recursive(
    WORDS,
    lambda inner: (
        st.builds("({} {} {})".format, inner, OPERATORS, inner)
        | st.builds("({}{})".format, st.sampled_from(["-", "not "]), inner)
        | st.builds(
            lambda name, parts, group: f"{name}({', '.join(parts)}{group})",
            st.sampled_from(sorted(FUNCTIONS)),
            st.lists(inner, min_size=1, max_size=3),
            st.sampled_from(["", ", within=x"]),
        )
    ),
    max_leaves=5,
)


@settings(max_examples=120)
@given(EXPRESSIONS | st.text(max_size=20))
def test_fuzzed_expressions(desk, text):
    with contextlib.suppress(factory.FactoryError):
        expression = parse_expression(text)
        assert parse_expression(expression.text) == expression
        spec = desk.spec(YEARLY, "weighting:", "  strategy: tilt", "  by: >-", f"    {expression}")
        weights = desk.weights(spec, caps(1, 2, 3, x=[0, None, -2], sector=["P", "", "Q"]))
        assert sum(weights.values()) == pytest.approx(1)


TABLES = [path.read_bytes() for path in sorted((ROOT / "tests/vendors/invented_funds").iterdir())]
TABLES += [
    b"security_id,country,market_cap,listed_on\nA,US,1.5,2020-01-01\nB,JP,2,\n",
    caps(1, 2).to_parquet(),
    gzip.compress(TABLES[0], mtime=0),
]


@settings(max_examples=120)
@given(damaged(TABLES, PIECES))
def test_fuzzed_tables(desk, content):
    with contextlib.suppress(factory.FactoryError):
        assert sum(
            desk.weights("equal_weighted", desk.write("p.csv", content)).values()
        ) == pytest.approx(1)


def test_fields_that_double_at_every_step_stay_cheap(desk):
    fields = ", ".join(f"f{n}: f{n - 1} + f{n - 1}" for n in range(1, 40))
    with refusal("chain of over 15 fields"):
        factory.validate(desk.spec(f"fields: {{f0: sales, {fields}}}"))
