import pytest

MARKET = {
    "securities": "security_id,currency | A,USD | B,USD",
    "members": "index_id,security_id,start,end | all_country,A,2026-01-05, "
    "| all_country,B,2026-01-05,",
    "prices": "date,security_id,price | 2026-01-05,A,10 | 2026-01-05,B,10 | 2026-01-06,A,11 | "
    "2026-01-06,B,10",
    "shares": "date,security_id,shares | 2026-01-05,A,1 | 2026-01-05,B,1",
}
EVENT = "date,type,security_id,new_id,ratio | 2026-01-06,"


def test_every_finding_comes_at_once_with_file_and_row(desk):
    desk.data(
        securities="security_id,currency | A,USD | B,EUR | C,USD",
        members=MARKET["members"]
        + " | all_country,A,2026-01-06, | all_country,X,2026-01-05, | all_country,C,2026-01-05,",
        prices=MARKET["prices"] + " | 2026-01-06,Y,1",
        shares=MARKET["shares"] + " | 2026-01-05,B,2",
        events=EVENT + "splt,A,,2 | 2026-01-06,delisting,B,,",
    )
    said = desk.cli("validate --data data", status=1).stderr
    for finding in (
        "members.csv, row 4: 'A' joins all_country on 2026-01-06 while still a member by row 2",
        "members.csv, row 5: security_id: 'X' is not in the securities table",
        "members.csv, row 6: 'C' is a constituent with no price",
        "members.csv, row 3: no FX rate for EUR",
        "prices.csv, row 6: security_id: 'Y' is not in",
        "shares.csv, row 4: a second row for security_id 'B', date '2026-01-05' (shares 2 here, "
        "1 on row 3)",
        "events.csv, row 2: unknown event type 'splt'. Did you mean 'split'?",
        "events.csv, row 3: the delisting of 2026-01-06 contradicts data/members.csv, row 3",
    ):
        assert finding in said


def test_a_duplicate_price_hides_no_other_finding(desk):
    desk.data(
        **MARKET
        | {
            "securities": "security_id,currency | A,USD | B,EUR",
            "prices": MARKET["prices"] + " | 2026-01-06,A,12",
        }
    )
    said = desk.cli("validate --data data", status=1).stderr
    assert (
        "prices.csv, row 6: a second row for security_id 'A', date '2026-01-06' (price 12 here, "
        "11 on row 4)" in said
    )
    assert "no FX rate for EUR" in said


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"prices": "date,security_id,price | 2026-01-05,A,10"},
            "members.csv, row 3: 'B' is a constituent with no price",
        ),
        (
            {"shares": "date,security_id,shares | 2026-01-05,A,1"},
            "members.csv, row 3: 'B' has no share count",
        ),
        ({"events": EVENT + "split,A,,0"}, "events.csv, row 2: ratio: 0 must be above 0"),
        ({"events": EVENT + "split,A,,"}, "events.csv, row 2: a split needs ratio"),
        ({"events": EVENT + "takeover,A,,"}, "events.csv, row 2: unknown event type"),
        (
            {"events": EVENT + "spin_off,A,N,1", "securities": "security_id | A | B | N"},
            "events.csv, row 2: 'N' is spun off with no price",
        ),
        ({"securities": "security_id,currency | A,USD | B,EUR"}, "no FX rate for EUR"),
        ({"prices": MARKET["prices"] + " | 2062-01-06,A,1"}, "prices.csv, row 6: no price between"),
        (
            {"taxes": "country,withholding_rate | US,30"},
            "taxes.csv, row 2: withholding_rate: 30 must be a fraction",
        ),
    ],
)
def test_bad_data_gives_a_located_error_and_no_output(desk, tables, message):
    desk.data(**MARKET | tables)
    assert message in desk.cli("calculate equal_weighted --data data --out out", status=1).stderr
    assert not (desk.folder / "out").exists()


@pytest.mark.parametrize(
    ("close", "events", "message"),
    [
        (5, None, "A on 2026-01-06: -50%, like a split that is not in the events"),
        (5, "split,A,,0.5", "as if the split's ratio were inverted"),
        (10, "split,A,,2", "as if prices were already adjusted"),
        (1000, None, "like a switch between pence and pounds"),
    ],
)
def test_jumps_are_warnings_that_strict_refuses(desk, close, events, message):
    desk.data(
        **MARKET
        | {"prices": MARKET["prices"].replace("A,11", f"A,{close}")}
        | ({"events": EVENT + events} if events else {})
    )
    assert (
        message
        in desk.cli("calculate equal_weighted --data data --out out --strict", status=1).stderr
    )
    assert not (desk.folder / "out").exists()


def test_a_long_stale_price_is_a_warning(desk):
    command = "calculate equal_weighted --data data --out out --tables-only"
    desk.data(**MARKET | {"prices": MARKET["prices"] + " | 2026-01-20,A,11"})
    assert "warning" not in desk.cli(command).stderr
    desk.data(prices=MARKET["prices"] + " | 2026-01-16,A,11 | 2026-01-21,A,11")
    assert "(B: last close on 2026-01-06)" in desk.cli(command).stderr


def test_a_misnamed_file_or_column_is_not_passed_over_in_silence(desk):
    desk.data(**MARKET | {"dividend": "x", "securities": "security_id,curency | A,EUR | B,EUR"})
    said = desk.cli("validate --data data").stderr
    assert "dividend.csv was not read. Did you mean 'dividends'?" in said
    assert "Did you mean 'currency'?" in said
