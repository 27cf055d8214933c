"""Every form of one small table must give the same values, or a message that says why not."""

import gzip
import io
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from hypothesis import example, given
from hypothesis import strategies as st

from factory.basics.arrays import texts
from factory.errors import refuse
from factory.files.cells import dates, numbers
from factory.files.cells.countries import country_code
from factory.files.cells.numbers import readings
from factory.files.source import ReadOptions
from factory.market.assembly import completed_tables
from factory.market.inputs import Inputs
from tests.support import refusal, rows, said

CLEAN = "ex_date,security_id,amount\n2024-04-03,NA,1234.5\n2024-04-15,0700,0.25\n2024-05-01,1E5,7\n"
VALUES = [("2024-04-03", "NA", 1234.5), ("2024-04-15", "0700", 0.25), ("2024-05-01", "1E5", 7)]


def read(desk, content, name="dividends", **options):
    options = ReadOptions(**options)
    tables = completed_tables(
        Inputs(tables=((name, desk.write("t.csv", content)),), options=options)
    )
    refuse(tables.problems)
    table = tables[name]
    return list(zip(*(table.values(column) for column in table.columns), strict=True))


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(f"{name}.csv"), text)
    return content.getvalue()


def workbook():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        book.add_worksheet("Notes").write(0, 0, "Nothing here")
        sheet, day = book.add_worksheet(), book.add_format({"num_format": "dd/mm/yyyy"})
        sheet.write_row(2, 1, ["Ex Date", "Security ID", "Amount"])
        for row, (when, name, amount) in enumerate(VALUES, 3):
            sheet.write_datetime(row, 1, date.fromisoformat(when), day)
            sheet.write_row(row, 2, [name, amount])
    return content.getvalue()


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "decimal commas and no thousands": CLEAN.replace(",", ";").replace(".", ","),
    "blank rows at the end": CLEAN + "\r\n\n",
    "sep line": "sep=~\n" + CLEAN.replace(",", "~"),
    "titles and footers": "Dividends, all\n\n" + CLEAN + "\n,,\nSource: invented for this test\n",
    "total row": CLEAN + "Total,,1241.75\n",
    "blank rows": CLEAN.replace("\n", "\n\n"),
    "repeated header": CLEAN.replace("2024-05", "ex_date,security_id,amount\n2024-05"),
    "headers": CLEAN.replace("ex_date,security_id,amount", " Ex-Date ,SecurityID,AMOUNT"),
    "spaces and quotes": CLEAN.replace(",NA,1234.5", ', "NA", "$1,234.50"'),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "full-width digits": CLEAN.replace("0.25", "\uff10\uff0e\uff12\uff15"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "percent": CLEAN.replace("0.25", "25%"),
    "Excel's text guard": CLEAN.replace("0700", '"=""0700"""'),
    "serials": CLEAN.replace("2024-04-03", "45385"),
    "day first, shown by the 15th": CLEAN.replace("2024-04-03", "03/04/2024").replace(
        "2024-04-15", "15/04/2024"
    ),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(about="a,b\n1,2\n", data=CLEAN),
    "workbook": workbook(),
    "Parquet": pd.DataFrame(VALUES, columns=["ex_date", "security_id", "amount"])
    .astype({"ex_date": "datetime64[s]"})
    .to_parquet(),
}


@pytest.fixture(params=["small", "large"])
def any_size(request, monkeypatch):
    """A large file is read in pieces and in its own types, which must change nothing."""
    if request.param == "large":
        monkeypatch.setattr("factory.files.formats.sheets.LARGE", 16)
        monkeypatch.setattr("factory.files.formats.opening.LARGE", 16)


def test_row_groups_whose_categories_outgrow_their_codes(desk):
    ids = [f"S{n}" for n in range(200)]
    groups = [
        pa.table(
            {
                "ex_date": [date(2024, 4, 3)] * 100,
                "security_id": pd.Categorical(part),
                "amount": [1] * 100,
            }
        )
        for part in (ids[:100], ids[100:])
    ]
    content = io.BytesIO()
    pq.write_table(pa.concat_tables(groups), content, row_group_size=100)
    assert read(desk, content.getvalue()) == [("2024-04-03", name, 1) for name in ids]


def test_parquet_columns_of_one_name_keep_their_own_cells(desk):
    days = pa.array(["2024-04-03", "2024-04-04"])
    columns = [days, pa.array(["1", None]), pa.array([None, "2"])]
    content = io.BytesIO()
    pq.write_table(pa.table(columns, ["date", "A", "A"]), content, row_group_size=1)
    found = read(desk, content.getvalue(), "prices")
    assert found == [("2024-04-03", "A", 1), ("2024-04-04", "A", 2)]


@pytest.mark.usefixtures("any_size")
@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_table_read_the_same(desk, form):
    assert read(desk, FORMS[form]) == VALUES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (CLEAN.replace("1E5", "Москва").encode("cp1251"), "row 4: .*--encoding"),
        (CLEAN.replace("NA", "é").encode() + b"\xe9", "row 2: .*--encoding"),
        ("<!DOCTYPE html><html>Sign in</html>", "is a web page"),
        (CLEAN.replace("amount", "amuont"), "row 1: no column amount. Is it 'amuont'"),
        (CLEAN.replace("amount", "amount,Amount"), "two columns are headed"),
        (CLEAN.replace("0.25", "abc"), "row 3: amount: 'abc' is not a number"),
        (CLEAN.replace("0.25", "inf"), "row 3: amount: inf is not finite"),
        (
            CLEAN.replace("0.25", '"0,25"').replace(",7", ",7.5"),
            "row 3: .* decimal point of the other",
        ),
        (CLEAN.replace("0.25", "0,25"), "row 3: 4 cells under 3 headers"),
        (CLEAN.replace("0700", '"0700'), "row 3: a quotation mark is never closed"),
        (CLEAN.replace("0700", ""), "row 3: security_id: is empty"),
        (CLEAN + "2024-06-03\n", "row 5: security_id: is empty"),
        (CLEAN.replace("2024-04-15", "2024-02-30"), "row 3: ex_date: '2024-02-30' is not a date"),
        (CLEAN.replace("2024-04-15", "03/04/2024"), "row 3: .*--date-order"),
        (rows("ex_date;security_id;amount | 2024-04-03;A;1.234"), "row 2: .*--decimal"),
        (CLEAN + "2024-04-15,0700,0.25\n", "row 5: a second row for .*'0700'.*row 3"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "is damaged"),
        (zipped(a=CLEAN, b=CLEAN), "several tables that fit"),
    ],
)
@pytest.mark.usefixtures("any_size")
def test_faults_are_located(desk, content, message):
    with refusal(message):
        read(desk, content)


@pytest.mark.usefixtures("any_size")
def test_options_settle_what_the_file_leaves_open(desk):
    content = rows("ex_date;security_id;amount | 03/04/2024;Ś;1.234").encode("cp1250")
    assert read(desk, content, decimal="comma", date_order="dmy", encoding="cp1250") == [
        ("2024-04-03", "Ś", 1234)
    ]
    assert read(desk, content, decimal="point", date_order="mdy") == [("2024-03-04", "Œ", 1.234)]


@pytest.mark.usefixtures("any_size")
def test_one_column_shows_the_decimal_mark_for_another(desk):
    content = "ex_date\tsecurity_id\tamount\tholders\n2024-04-03\tA\t2.5\t1,234\n"
    assert read(desk, content) == [("2024-04-03", "A", 2.5, 1234)]


@pytest.mark.usefixtures("any_size")
def test_a_footer_is_no_security(desk):
    file = desk.write("p.csv", "security_id,date,price\nA,2024-04-03,1\nSource: our own data,,\n")
    prices = completed_tables(Inputs(tables=(("prices", file),)))["prices"]
    assert prices.labels("security_id").names.tolist() == ["A"]


@pytest.mark.usefixtures("any_size")
def test_a_repeated_header_is_no_security(desk):
    content = "security_id,name\nA,Alpha\nsecurity_id,name\nB,Beta\n"
    assert read(desk, content, "securities") == [("A", "Alpha"), ("B", "Beta")]


def test_a_last_row_that_only_looks_like_a_footer_is_kept(desk):
    assert read(desk, "security_id,size\nA,1\nB,2\nTOTAL,9\n", "securities")[-1] == ("TOTAL", 9)
    assert read(desk, "security_id\nBP LN\nVOD LN\n", "securities") == [("BP LN",), ("VOD LN",)]


@pytest.mark.parametrize(
    ("text", "value"),
    [("1 234 567", 1234567), ("1'234.5", 1234.5), ("12,34,567.5", 1234567.5),
     ("(1,200.5)", -1200.5), ("-$3.5", -3.5), ("3.5-", -3.5), ("EUR 2.5", 2.5), ("7.1 %", 0.071),
     ("2.5E+3", 2500)],
)  # fmt: skip
def test_numbers(text, value):
    assert numbers.readings(text)["point"] == value


@pytest.mark.parametrize(
    "text",
    ["2024/3/5", "20240305", "05.03.2024", "5-Mar-24", "March 5th, 2024", "05.Mär.2024",
     "5 mars 2024", "Tuesday, 5 March 2024", "2024-03-05T16:00:00Z", "45356"],
)  # fmt: skip
def test_dates(text):
    assert set(dates.readings(text).values()) == {date(2024, 3, 5)}


def test_countries():
    names = {
        "NA": "NA",
        "no": "NO",
        "UK": "GB",
        "DEU": "DE",
        "Korea, Rep.": "KR",
        "Südkorea": "KR",
        "Paesi Bassi": "NL",
        "États-Unis": "US",
        "Europe": None,
        "EU": None,
    }
    assert {name: country_code(name) for name in names} == names


@given(
    st.lists(
        st.text("0159.,+-eE $%", max_size=9) | st.from_regex(r"-?[0-9.,]{1,22}", fullmatch=True)
    )
)
@example(["1.234", "1,234", "1,23,456.5", "+5", "5.", ",5", "1e999", "1e-999", "0,100", "1" * 400])
def test_a_column_reads_as_each_of_its_cells_does(cells):
    found = numbers.all_readings(texts(cells * 100))
    for n, cell in enumerate(cells):
        in_bulk = {mark: values[n] for mark, values in found.items() if not np.isnan(values[n])}
        assert in_bulk == numbers.readings(cell)


@pytest.mark.usefixtures("any_size")
@pytest.mark.parametrize("missing", ["NaN", "-nan", "-nan(ind)"])
@pytest.mark.parametrize("number", ["1.5", "1,5", "$1.50"])
def test_a_printed_nan_is_blank_beside_numbers_of_any_form(desk, missing, number):
    content = f"date\tsecurity_id\tscore\n2024-04-03\tA\t{number}\n2024-04-03\tB\t{missing}\n"
    tables = completed_tables(Inputs(tables=(("attributes", desk.write("t.csv", content)),)))
    refuse(tables.problems)
    [table] = tables.attributes
    assert list(table.values("score")) == pytest.approx([1.5, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("Poland, Republic of", "PL"),
        ("Netherlands, The", "NL"),
        ("Repubblica di Corea (Corea del Sud)", "KR"),
        ("Hong Kong Special Administrative Region, People's Republic of China", "HK"),
        ("Aruba, Kingdom of the Netherlands", "AW"),
        ("Korea, Democratic People's Republic of", "KP"),
        ("Republic of China", None),
        ("Georgia, United States", None),
    ],
)
def test_formal_names_of_countries(name, code):
    assert country_code(name) == code


def test_units_are_no_currencies():
    assert [
        readings(text).get("point") for text in ("1.2 BLN", "USD 800 mn", "5 EUR", "5 XYZ")
    ] == [1.2e9, 8e8, 5, None]


def test_an_xml_workbook(desk):
    cells = [["Ticker", "Name", "Market Value"], ["A", "A & Co", "3"], ["B", "B &amp; Co", "1"]]
    body = "".join(
        "<ss:Row>"
        + "".join(f"<ss:Cell><ss:Data>{c}</ss:Data></ss:Cell>" for c in row)
        + "</ss:Row>"
        for row in cells
    )
    text = (
        '\ufeff\ufeff<?xml version="1.0"?><ss:Workbook xmlns:ss="urn:schemas-microsoft-com:office:'
        f'spreadsheet"><ss:Worksheet ss:Name="Holdings">{body}</ss:Worksheet></ss:Workbook>'
    )
    found = desk.review("all_country", desk.write("fund.xls", text)).constituents
    assert found[["name", "weight"]].to_numpy().tolist() == [["A & Co", 0.75], ["B & Co", 0.25]]


@pytest.mark.parametrize("column", ["fif", "score"])
def test_an_error_cell_is_no_blank(desk, column):
    with xlsxwriter.Workbook("parent.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["security_id", "market_cap", column])
        sheet.write_row(1, 0, ["A", 5])
        sheet.write_formula(1, 2, "=1/0", None, "#DIV/0!")
    if column == "fif":
        with refusal("row 2: fif: its formula gives an error"):
            desk.review("all_country", desk.folder / "parent.xlsx")
    else:
        assert "row 2, score: #DIV/0!" in said(
            desk.review("all_country", desk.folder / "parent.xlsx")
        )
