import datetime as dt
import json

import pandas as pd
import pytest

from tests.marketfiles.writing import (
    AUTUMN,
    PLAIN,
    assert_holds,
    lines,
    price,
    starts_of,
    tidy,
    tidy_rows,
    workbook,
)

HOURS = starts_of()
PRICES = [price(n) for n in range(24)]
ROWS = tidy_rows(HOURS)


def beside(header, pattern):
    rows = [pattern.format(t=at.isoformat(), p=price(n), n=n) for n, at in enumerate(HOURS)]
    return lines(header, rows)


@pytest.mark.parametrize(
    "header",
    [
        "",
        "Forecast",
        "Forecast, second run\n\nSTART , Price ",
        "Exported,2025-01-19\nVersion,3\nstart,price",
        "From,2025-01-20,version,3\nstart,price",
        "# made 2025-01-19, by model 4\n# start,price",
        "sep=,\nstart,price",
        "when,what\nstart,price",
        ",price",
    ],
)
def test_the_table_is_found_under_whatever_stands_above_it(read, header):
    assert_holds(read(lines(header, ROWS)), HOURS)


def test_comments_totals_and_repeated_headers_are_no_rows(read):
    rows = [*ROWS[:5], "# checked", ",,", "start,price", *ROWS[5:], "Total,261", "Source: ours"]
    assert_holds(read(lines("start,price", rows)), HOURS)


@pytest.mark.parametrize(
    "stamp", ["soon", "", "2025-02-30T00:00", "2025-01-20T25:00", "2O25-01-20"]
)
@pytest.mark.parametrize("row", [0, 10, 23])
def test_a_row_with_a_bad_stamp_is_named_and_not_passed_over(refusal, stamp, row):
    rows = [f"{stamp},5" if n == row else text for n, text in enumerate(ROWS)]
    assert f"line {row + 2}: " in refusal(lines("start,price", rows))


def test_an_open_quote_does_not_swallow_the_rows_below(refusal):
    rows = [f'{row},"note' if n == 20 else row for n, row in enumerate(ROWS)]
    assert "line 22: a quotation mark" in refusal(lines("start,price,note", rows))
    assert "cut short" in refusal(lines("start,price", [*ROWS, '2025-01-21T00:00+01:00,"12']))


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("start,other,price", "{t},1.5,{p}"),
        ("start,forecast,Load (MW),comment", "{t},{p},500,fine"),
        (",start,value", "{n},{t},{p}"),
        ("start,hour,weekday,value", "{t},{n},1,{p}"),
        ("created,start,zone,value", "2025-01-19 09:30,{t},DE,{p}"),
        ("start price", "{t} {p}"),
    ],
)
def test_the_only_price_column_needs_no_option(read, header, pattern):
    assert_holds(read(beside(header, pattern)), HOURS)


def test_several_columns_are_listed_and_chosen_without_unit_or_case(read, refusal):
    content = beside("start,Model A [EUR/MWh],model_b_eur_mwh,SE3 Price (EUR)", "{t},{p},2,3")
    assert "Choose from 'Model A', 'model_b', 'SE3 Price' with --column" in refusal(content)
    assert "there is no series 'C'. Choose from" in refusal(content, column="C")
    assert_holds(read(content, column="model a"), HOURS)
    assert_holds(read(content, column="Model A [EUR/MWh]"), HOURS)
    assert read(content, column="MODEL_B").prices.values[0] == 2
    assert read(content, column="se3").prices.values[0] == 3


def test_a_model_named_like_a_time_column_is_still_a_choice(refusal):
    assert "'ES', 'SP'" in refusal(beside("start,ES,SP", "{t},1,{p}"))


def test_columns_of_one_name_are_told_apart_by_their_group_or_number(read, refusal):
    assert_holds(read(beside(",ES,PT\nstart,price,price", "{t},1,{p}"), column="PT"), HOURS)
    assert "'price 2', 'price 3'" in refusal(beside("start,price,price", "{t},1,{p}"))


@pytest.mark.parametrize(("one", "other"), [("ES", "PT"), ("101", "102")])
def test_zones_with_rows_of_their_own_are_chosen_like_columns(read, refusal, one, other):
    content = beside("start,node,price", f"{{t}},{one},{{p}}\n{{t}},{other},9")
    assert f"Choose from '{one}', '{other}'" in refusal(content)
    assert_holds(read(content, column=one.lower()), HOURS)


def test_a_zone_in_another_case_is_the_same_zone(read):
    rows = [f"{row},{'es' if n == 3 else 'ES'}" for n, row in enumerate(ROWS)]
    assert_holds(read(lines("start,price,zone", rows), column="Es"), HOURS)


def test_zones_that_follow_each_other_are_not_run_together(refusal):
    rows = [f"{row},{'ES' if n < 12 else 'PT'}" for n, row in enumerate(ROWS)]
    assert "'ES', 'PT'" in refusal(lines("start,price,zone", rows))


@pytest.mark.parametrize("name", ["Load (MW)", "volume"])
def test_a_table_of_volumes_is_refused(refusal, name):
    assert "holds prices" in refusal(beside(f"start,{name}", "{t},{p}"))


def test_many_numbered_scenarios_beside_stamps_are_not_hours(read):
    header = "start," + ",".join(f"s{n}" for n in range(1, 25))
    assert_holds(read(beside(header, "{t},{p}" + ",1" * 23), column="s1"), HOURS)


def test_a_row_per_day_may_have_spare_columns_and_daily_figures(read):
    header = ",".join(map(str, ["date", 1, 2, "3A", "3B", *range(4, 25), "mean"]))
    cells = [*PRICES[:3], "", *PRICES[3:], 9], [*map(price, range(24, 49)), 9]
    rows = [",".join(map(str, [f"2025-10-{25 + n}", *day])) for n, day in enumerate(cells)]
    assert_holds(read(lines(header, rows)), starts_of("2025-10-25", days=2))


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table", "values"])
@pytest.mark.parametrize("dates", ["iso", "epoch"])
def test_json_is_read_as_pandas_writes_it(read, orient, dates):
    frame = pd.DataFrame({"start": HOURS, "price": PRICES})
    if dates == "epoch":
        frame["start"] = [1000 * int(start.timestamp()) for start in HOURS]
    for written in (
        [frame] if orient in ("records", "values") else [frame.set_index("start"), frame]
    ):
        assert_holds(read(written.to_json(orient=orient, date_format="iso")), HOURS)


def test_json_may_be_wrapped_keyed_by_time_or_in_lines(read):
    by_time = {start.isoformat(): price(n) for n, start in enumerate(HOURS)}
    records = [{"time": time, "value": value} for time, value in by_time.items()]
    for value in (by_time, {"result": {"data": records}}, {"date": PLAIN, "prices": PRICES}):
        assert_holds(read(json.dumps(value)), HOURS)
    assert_holds(read("\n".join(map(json.dumps, records))), HOURS)
    assert read(json.dumps({"unit": "ct/kWh", "data": records})).prices.values[0] == 10 * price(0)


def test_json_does_not_lose_a_price_silently(read, refusal):
    assert "two values" in refusal('{"2025-01-20 00:00": 1, "2025-01-20 00:00": 2}')
    times = [start.isoformat() for start in HOURS]
    assert "23 entries for 24" in refusal(json.dumps({"start": times, "price": PRICES[1:]}))
    both = json.dumps({"ES": list(zip(times, PRICES, strict=True)), "PT": [[times[0], 1]]})
    assert "'ES', 'PT' with --sheet" in refusal(both)
    assert_holds(read(both, sheet="es"), HOURS)


def test_parquet_keeps_its_zone_its_index_and_the_digits_of_short_floats(read):
    starts = starts_of(AUTUMN)
    frame = pd.DataFrame({"price": 63.33}, index=pd.DatetimeIndex(starts), dtype="float32")
    prices = read(frame.to_parquet(), timezone=None).prices
    assert (prices.start, prices.values.tolist()) == (starts[0], [63.33] * 25)


def test_a_workbooks_own_numbers_dates_and_times_are_never_in_doubt(read):
    day = dt.date(2025, 2, 3)
    rows = [[None, None if n else day, dt.timedelta(hours=n + 1), 1.234] for n in range(24)]
    content = workbook(notes=[["Read me"]], data=[[], [None, "Date", "Time", "Price"], *rows])
    prices = read(content, decimal=",", date_order="mdy").prices
    assert (prices.start, prices.values.tolist()) == (starts_of("2025-02-03")[0], [1.234] * 24)


def test_a_spreadsheets_day_counts_are_times(read):
    rows = [f"{45677 + n / 24:.5f},{price(n)}" for n in range(24)]
    assert_holds(read(lines("time,price", rows)), HOURS)


def test_one_of_several_sheets_must_be_chosen(read, refusal):
    rows = [line.split(",") for line in tidy(HOURS).splitlines()]
    content = workbook(Low=[*rows[:2], [rows[2][0], "bad"]], High=rows, Mid=rows)
    assert "sheet 'Low': row 3: 'bad'" in refusal(content)
    assert "sheet 'High', sheet 'Mid'. Choose one with --sheet" in refusal(
        workbook(High=rows, Mid=rows)
    )
    assert "Choose from 'Low', 'High', 'Mid'" in refusal(content, sheet="Top")
    assert_holds(read(content, sheet="high"), HOURS)


def test_a_csv_that_landed_in_one_column_of_a_workbook_is_split(read):
    assert_holds(read(workbook(data=[[line] for line in tidy(HOURS).splitlines()])), HOURS)
