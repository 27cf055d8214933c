import pytest

from tests.support import YEARLY, caps, said

HEADER = "security_id,period_end,book_value"
PARENT = caps(*[1e9] * 6, issuer_id=[*"AACDEF"]).replace({"security_id": {"F": "005930"}})


def warnings(desk, last_row, header=HEADER):
    usual = [f"{name},2025-12-31,5e8" for name in "ACDE"]
    spec = desk.spec(YEARLY, "fields: {f: book_value}")
    result = desk.review(spec, PARENT, fundamentals=" | ".join([header, *usual, last_row]))
    return "".join(line for line in said(result).splitlines() if line.startswith("warning"))


def test_ordinary_accounts_raise_no_doubt(desk):
    assert warnings(desk, "005930,2025-12-31,9e9") == ""


@pytest.mark.parametrize(
    ("row", "doubt"),
    [
        ("005930,2025-12-31,75e9", "Check their units. 005930"),
        ("005930,2025-12-31,500", "Check their units. 005930"),
        ("005930,2009-12-31,5e8", "over 3 years old, and were used. 005930"),
        ("B,2025-12-31,5.0001e8", "nearly the same book_value"),
        ("5930,2025-12-31,5e8", "Write them alike. 5930: 005930"),
    ],
)
def test_doubtful_accounts(desk, row, doubt):
    assert doubt in warnings(desk, row)


def test_a_currency_under_another_header(desk):
    found = warnings(desk, "005930,2025-12-31,5e8,BRL", HEADER + ",reporting_currency")
    assert "Did you mean 'currency'?" in found
