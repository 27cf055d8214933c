import pytest

from factory.errors import FactoryError, Place
from factory.spec.expression import parse_expression


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("1 + sales.__class__", 5, "attributes"),
        ("__import__('os')", 1, "unknown function"),
        ("1 + open('/etc/passwd')", 5, "unknown function 'open'"),
        ("abs(x).real", 1, "attributes"),
        ("x[0]", 1, "indexing"),
        ("(lambda: 1)()", 1, "only named functions"),
        ("[x for x in y]", 1, "not allowed"),
        ("f'{x}'", 1, "not allowed"),
        ("(x := 1)", 2, "not allowed"),
        ("9 ** 9 ** 9 ** 9", 11, "a power above 100"),
        ("x ** 1000", 6, "a power above 100"),
        ("(10 ** 100) ** 100", 1, "not a finite number"),
        ("1 << 99999999", 1, "operator is not allowed"),
        ("x in y", 1, "with 'in' and a"),
        ("sector in [Energy]", 12, "Quote it"),
        ("sector = 'Energy'", 8, "'==' compares"),
        ("zscore(x, by=sector)", 1, "within=group"),
        ("-" * 100 + "1", 42, "nested over 40"),
        ("1+" * 2000 + "1", 1, "over 2,000 characters"),
    ],
)
def test_what_is_not_allowed_is_refused_with_its_position(text, column, message):
    with pytest.raises(FactoryError, match=message) as caught:
        parse_expression(text, Place("f.yaml", 3, 1))
    assert caught.value.problems[0].place == Place("f.yaml", 3, column)


def test_spacing_quotes_and_brackets_make_no_difference():
    assert parse_expression('(a>1)and  B=="x"') == parse_expression("a > 1 and b == 'x'")
