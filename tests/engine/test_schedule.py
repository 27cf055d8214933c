import pytest

import factory
from tests.support import refusal, said


def dates(desk, calendar, year=2024):
    frame = factory.calendar(desk.spec(f"calendar: {{{calendar}}}"), year)
    return [f"{row.announced:%m-%d} {row.effective:%m-%d}" for row in frame.itertuples()]


@pytest.mark.parametrize(
    ("calendar", "expected"),
    [
        ("months: [Nov, 2]", ["02-16 02-29", "11-18 11-29"]),
        ("months: [11], holidays: [2024-11-29, 2024-11-20]", ["11-14 11-28"]),
        ("months: [11], exchange: XNYS", ["11-15 11-29"]),  # Thanksgiving
        (
            "months: [3], exchange: XLON, announce: 1 business day before",
            ["03-27 03-28"],
        ),  # Good Friday
        ("months: [3, 5], exchange: XSAU", ["03-18 03-31", "05-19 05-30"]),  # Sunday to Thursday
        ("months: [11], overrides: {2024-11: 2024-11-25}", ["11-12 11-25"]),
        ("months: [6], effective: third Friday, announce: 5 business days before", ["06-14 06-21"]),
        (
            "months: [6], effective: first business day, announce: 1 business day before",
            ["05-31 06-03"],
        ),
        ("months: [6], effective: third Friday, holidays: [2024-06-21]", ["06-07 06-20"]),
        (
            "months: [6], effective: third Friday, holidays: [2024-06-21], if_holiday: next",
            ["06-10 06-24"],
        ),
    ],
)
def test_dates(desk, calendar, expected):
    assert dates(desk, calendar) == expected


@pytest.mark.parametrize(
    ("calendar", "message"),
    [
        ("months: [5], overrides: {2024-06: 2024-06-03}", "no review in June"),
        ("months: [5], overrides: {2024-05: 2024-05-25}", "a Saturday, is no business day"),
        ("months: [5], overrides: {2024-05: 2025-05-26}", "far from the review"),
        ("months: [1, 2], announce: 30 business days before", "Announce later"),
        ("months: [5], exchange: XNYZ", "unknown exchange 'XNYZ'"),
    ],
)
def test_impossible_calendars(desk, calendar, message):
    with refusal(message):
        dates(desk, calendar)


def test_a_year_that_an_exchange_calendar_does_not_cover_is_refused(desk):
    with refusal("holidays of XSHG are not known for 2090"):
        dates(desk, "months: [5], exchange: XSHG", 2090)


def test_the_command_prints_iso_dates(desk):
    assert (
        desk.cli("calendar gdp_weighted --year 2026").stdout
        == "2026-05  announced 2026-05-22  effective 2026-05-29\n"
    )


def test_folded_text_is_the_text(desk):
    spec = desk.spec(
        "calendar:",
        "  months: [May]",
        "  effective: >\n    third Friday",
        "  weights_fixed: |\n    announcement",
        "  data_cutoff: >\n    end of previous month",
    )
    assert str(factory.calendar(spec, 2026)["effective"][0].date()) == "2026-05-15"
    assert "up to the end of the month before" in factory.describe(spec)


def history(desk, calendar, first, last, **options):
    data = desk.data(
        members=f"index_id,security_id,start | all_country,A,{first}",
        prices=f"date,A | {first},1 | {last},1",
        shares=f"date,security_id,shares | {first},A,1",
    )
    return factory.calculate(desk.spec(f"calendar: {{{calendar}}}"), data=data, **options)


@pytest.mark.parametrize("effective", ["last business day", "first Friday"])
def test_a_run_to_the_last_day_that_an_exchange_knows_needs_no_later_year(desk, effective):
    calendar = f"months: [1, 7], effective: {effective}, exchange: XSHG, holidays: [2026-12-31]"
    levels = history(desk, calendar, "2026-12-21", "2026-12-31").levels
    assert str(levels["date"].max().date()) == "2026-12-30"


def test_a_run_needs_no_year_before_its_first_day(desk):
    result = history(
        desk, "months: [6], exchange: XSAU", "2019-01-02", "2022-01-06", start="2022-01-03"
    )
    assert len(result.levels) == 4


def test_a_review_on_a_sunday_takes_effect_on_monday_with_a_warning(desk):
    result = history(desk, "months: [3], exchange: XSAU", "2024-03-04", "2024-04-03")
    assert str(result.reviews["effective_date"].max().date()) == "2024-04-01"
    assert "on Monday. 2024-03: announced 2024-03-18, effective 2024-03-31" in said(result)


def test_a_year_whose_holidays_the_library_lacks_is_a_warning(desk):
    desk.spec("calendar: {months: [3], exchange: XIDX}")
    assert not desk.cli("calendar mine.yaml --year 2025").stderr
    assert "XIDX seems to lack holidays" in desk.cli("calendar mine.yaml --year 2040").stderr
    assert "2040 has only" in said(
        history(desk, "months: [3], exchange: XIDX", "2040-01-03", "2040-01-05")
    )


@pytest.mark.parametrize(
    ("keys", "announced", "effective"),
    [
        ("effective: third Friday, announce: Wednesday before second Friday", "06-10", "06-18"),
        ("effective: Monday after third Friday, announce: first Monday", "06-01", "06-22"),
        (
            "effective: 2 business days after third Friday, announce: last Friday of May",
            "05-29",
            "06-23",
        ),
        ("effective: Friday before fourth Friday, if_holiday: next", "06-08", "06-22"),
        ("announce: last business day of previous month", "05-29", "06-30"),
        ("overrides: {2026-06: {announce: 2026-06-02}}", "06-02", "06-30"),
    ],
)
def test_days(desk, keys, announced, effective):
    found = factory.calendar(
        desk.spec(f"calendar: {{months: [June], exchange: XNYS, {keys}}}"), 2026
    )
    assert found.astype(str).iloc[0, 1:].tolist() == [f"2026-{announced}", f"2026-{effective}"]


def test_a_named_month_is_the_latest_not_after_the_review(desk):
    spec = desk.spec("calendar: {months: [February], announce: first Monday of December}")
    assert str(factory.calendar(spec, 2026)["announced"][0])[:10] == "2025-12-01"


def test_one_month_can_have_days_of_its_own(desk):
    spec = desk.spec(
        "calendar:",
        "  months: [June, December]",
        "  effective: fourth Friday",
        "  by_month: {December: {effective: second Friday, announce: 1 business days before}}",
    )
    dates = factory.calendar(spec, 2026).astype(str)
    assert dates["effective"].tolist() == ["2026-06-26", "2026-12-11"]
    assert dates["announced"].iloc[1] == "2026-12-10"
    with refusal("no review in March"):
        factory.validate(desk.spec("calendar: {months: [May], by_month: {March: {}}}"))
