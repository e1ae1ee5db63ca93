import csv
import datetime as dt
import io

import pytest

from tests.marketfiles import layouts
from tests.marketfiles.layouts import LAYOUTS, STARTS
from tests.marketfiles.writing import (
    AUTUMN,
    SPRING,
    assert_holds,
    lines,
    price,
    starts_of,
    tidy,
    workbook,
)

TABLES = [name for name, (content, _) in LAYOUTS.items() if content[0] not in "<["]


def cells(content):
    return list(csv.reader(io.StringIO(content)))


def typed(cell):
    for parse in (float, dt.date.fromisoformat):
        try:
            return parse(cell)
        except ValueError:
            pass
    return cell or None


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_read(read, name):
    content, column = LAYOUTS[name]
    assert_holds(read(content, column=column), STARTS)


@pytest.mark.parametrize("name", TABLES)
def test_a_layout_survives_a_spreadsheet(read, name):
    content, column = LAYOUTS[name]
    rows = cells(content)
    assert_holds(read(workbook(a=[[*map(typed, row)] for row in rows]), column=column), STARTS)
    width = max(map(len, rows))
    german = [[c.replace(".", ",") if isinstance(typed(c), float) else c for c in r] for r in rows]
    saved = "\r\n".join(";".join(row + [""] * (width - len(row))) for row in german)
    assert_holds(read(saved.encode("cp1252"), column=column), STARTS)


def test_volumes_alone_are_no_prices(refusal):
    assert "no row holds prices; they are 'Volumes (MWh)'" in refusal(layouts.VOLUME_TABLE)


def test_each_table_has_the_unit_of_its_own_title(read):
    cents = layouts.row_per_day("South (ct/kWh)", lambda _: layouts.VOLUMES)
    content = layouts.row_per_day("North (EUR/MWh)", layouts.across) + cents
    assert_holds(read(content, column="North"), STARTS)
    assert read(content, column="South").prices.values[0] == 9000


def test_a_header_that_changes_its_unit_is_not_passed_over(read):
    second = lines("start,price (ct/kWh)", [f"{at.isoformat()},5" for at in STARTS[24:]])
    assert read(tidy(STARTS[:24]) + second).prices.values[-1] == 50


def test_a_nodes_other_components_are_chosen_by_name(read, refusal):
    content = layouts.components_across(0)
    assert "'A.HUB MCC', 'A.HUB', 'B.HUB MCC', 'B.HUB'" in refusal(content)
    assert read(content, column="A.HUB MCC").prices.values[0] == 900


@pytest.mark.parametrize(
    ("title", "cause"),
    [
        ("Prices", "no title gives the day"),
        ("Published 19.01.2025", "no title gives the day"),
        ("Auction date: 19.01.2025", "no title gives the day"),
        ("Prices 19.01.2025 20.01.2025", "the title has several"),
        ("Prices 02/03/2025", "--date-order"),
    ],
)
def test_the_day_of_a_title_is_not_guessed(refusal, title, cause):
    assert cause in refusal(lines(f"{title}\nHour,Price", [f"{n},5" for n in range(1, 25)]))


def test_many_zones_may_share_a_titles_day(read):
    rows = [f"{n + 1},{zone},{price(n)}" for n in range(24) for zone in "ABCDEFG"]
    content = lines("Auction results 20.01.2025\nHour,Zone,Price", rows)
    assert_holds(read(content, column="B"), STARTS[:24])


def test_a_sheets_name_may_be_its_day(read):
    sheets = {
        f"2{day}.01.2025": [["Hour", "Price"], *([n + 1, price(24 * day + n)] for n in range(24))]
        for day in (0, 1)
    }
    assert_holds(read(workbook(**sheets)), STARTS)


def test_days_without_a_year_may_span_new_year(read):
    content = layouts.days_across("31/12", "01/01").replace("2025-01-21", "2025-01-01")
    assert_holds(read(content), starts_of("2024-12-31", days=2))


def always_24_hours(day):
    return [
        lines("time,price", [f"{day} {hour:02}:00,{hour}" for hour in range(24)]),
        lines("date,hour,price", [f"{day},{hour + 1},{hour}" for hour in range(24)]),
        lines(f"date,{layouts.NUMBERS}", [",".join([day, *map(str, range(24))])]),
    ]


@pytest.mark.parametrize(
    ("day", "hours"), [(AUTUMN, [0, 1, 2, *range(2, 24)]), (SPRING, [0, 1, *range(3, 24)])]
)
def test_only_a_forecast_may_have_24_hours_when_clocks_change(read, refusal, day, hours):
    for content in always_24_hours(day):
        file = read(content, kind="forecast")
        assert file.prices.values.tolist() == hours
        assert "clock change" in file.warnings[0]
        assert "clock change" in refusal(content, kind="cleared")


def test_a_forecast_with_offsets_may_not_lack_the_repeated_hour(refusal):
    starts = starts_of(AUTUMN)
    assert "gap" in refusal(tidy(starts[:3] + starts[4:]), kind="forecast")


def test_the_first_of_two_gaps_is_named(refusal):
    assert "from 2025-01-20 05:00" in refusal(tidy(STARTS[:5] + STARTS[6:30] + STARTS[31:]))


def issue(issued, starts, value):
    return [f"{issued},{at.isoformat()},{value}" for at in starts]


def test_each_interval_has_its_latest_issue_and_every_issue_is_kept(read):
    rows = issue("2025-01-19 09:00", STARTS[:24], 2) + issue("2025-01-18 09:00", STARTS, 1)
    file = read(lines("issued,start,price", rows))
    assert file.prices.values.tolist() == [2] * 24 + [1] * 24
    issued = [dt.datetime(2025, 1, day, 8, tzinfo=dt.UTC) for day in (18, 19)]
    assert [(at, len(prices)) for at, prices in file.issues] == [(issued[0], 48), (issued[1], 24)]


def test_issues_that_do_not_overlap_are_still_issues(read):
    rows = issue("2025-01-19", STARTS[:24], 1) + issue("2025-01-20", STARTS[24:], 2)
    assert len(read(lines("issued,start,price", rows)).issues) == 2
    assert read(lines("updated,start,price", rows)).issues == ()


def test_each_row_may_have_an_issue_of_its_own(read):
    rows = [f"{at - dt.timedelta(days=1)},{at},{price(n)}" for n, at in enumerate(STARTS)]
    file = read(lines("issued,start,price", rows))
    assert_holds(file, STARTS)
    assert len(file.issues) == 48


def test_models_are_not_taken_for_issues(read, refusal):
    rows = issue("a,2025-01-19 09:00", STARTS, 1) + issue("b,2025-01-19 09:01", STARTS, 2)
    content = lines("model,issued,start,price", rows)
    assert "'a', 'b'" in refusal(content)
    assert set(read(content, column="a").prices.values) == {1}


def test_a_gap_between_issues_is_named(refusal):
    rows = issue("2025-01-18", STARTS[:20], 1) + issue("2025-01-19", STARTS[24:], 2)
    assert "missing from 2025-01-20 20:00" in refusal(lines("issued,start,price", rows))
