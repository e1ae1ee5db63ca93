from zoneinfo import ZoneInfo

import pytest

from tests.marketfiles.writing import (
    AUTUMN,
    PLAIN,
    SPRING,
    after,
    assert_holds,
    lines,
    price,
    starts_of,
    tidy,
    tidy_rows,
)

HOURS = starts_of()


def local(starts, pattern="%Y-%m-%d %H:%M", header="time,price"):
    return lines(header, [f"{at.strftime(pattern)},{price(n)}" for n, at in enumerate(starts)])


def numbered(day, labels, name="hour"):
    rows = [f"{day},{label},{price(n)}" for n, label in enumerate(labels)]
    return lines(f"date,{name},price", rows)


@pytest.mark.parametrize(
    ("day", "minutes", "rows"),
    [(AUTUMN, 60, 25), (AUTUMN, 15, 100), (SPRING, 60, 23), (SPRING, 15, 92)],
)
def test_no_interval_is_dropped_or_added_when_clocks_change(read, day, minutes, rows):
    starts = starts_of(day, minutes=minutes)
    assert len(starts) == rows
    for content in (tidy(starts), local(starts), local(starts, "%Y-%m-%d %H:%M %Z")):
        assert_holds(read(content), starts, minutes)


def test_local_stamps_need_a_zone(refusal):
    assert "--timezone" in refusal(local(HOURS), timezone=None)


@pytest.mark.parametrize(
    ("header", "zone"),
    [
        ("time (UTC),price", "UTC"),
        ("HourUTC,price", "UTC"),
        ("start_gmt,price", "UTC"),
        ("time (UTC+2),price", "Etc/GMT-2"),
        ("time [America/New_York],price", "America/New_York"),
        ("time,price\nUTC,EUR/MWh", "UTC"),
        ("Time zone: EET\ntime,price", "Europe/Helsinki"),
        ("Exported 2025-01-19 10:00 UTC\ntime,price", "Europe/Berlin"),
    ],
)
def test_a_zone_that_the_file_names_comes_before_the_markets(read, header, zone):
    starts = starts_of(zone=ZoneInfo(zone))
    file = read(local(starts, header=header))
    assert_holds(file, starts)
    assert file.zone == zone


@pytest.mark.parametrize("zone", ["%Z", "%z", "Europe/Berlin"])
def test_a_column_may_name_the_zone(read, zone):
    starts = starts_of(AUTUMN)
    content = local(starts, f"%Y-%m-%d %H:%M,{zone}", "time,timezone,price")
    assert_holds(read(content, timezone="Asia/Tokyo"), starts)


def test_winter_time_written_in_summer_is_refused(refusal):
    assert "'CET' is not" in refusal(local(starts_of("2025-07-20"), "%Y-%m-%d %H:%M CET"))


def test_a_price_for_the_skipped_hour_is_refused(refusal):
    content = lines("time,price", [f"{SPRING} {hour:02}:00,1" for hour in range(24)])
    assert "line 4: 2026-03-29 02:00 does not exist in Europe/Berlin" in refusal(content)


def test_a_dropped_autumn_hour_is_a_gap(refusal):
    content = lines("time,price", [f"{AUTUMN} {hour:02}:00,1" for hour in range(24)])
    assert "missing from 2025-10-26 02:00+01:00" in refusal(content)


def test_newest_first_rows_are_read_backwards_through_the_autumn_hour_with_a_warning(read):
    header, *rows = local(starts_of(AUTUMN)).splitlines()
    file = read(lines(header, rows[::-1]))
    assert_holds(file, starts_of(AUTUMN))
    assert "not in rising order" in file.warnings[0]


def test_stamps_from_one_to_midnight_are_not_guessed_to_be_starts_or_ends(read, refusal):
    ends = [after(start, 60) for start in HOURS]
    for content in (local(ends), local(ends, "%Y-%m-%dT%H:%M%z")):
        assert "--stamps end or --stamps start (in fleet.toml: stamps" in refusal(content)
        assert_holds(read(content, stamps="end"), HOURS)
        assert_holds(read(content, stamps="start"), ends)


@pytest.mark.parametrize("label", ["{:02}:00", "{}"])
def test_a_midnight_under_the_old_date_is_not_sorted_to_the_front(read, refusal, label):
    content = numbered(PLAIN, [label.format(hour % 24) for hour in range(1, 25)])
    assert "--stamps" in refusal(content)
    assert_holds(read(content, stamps="end"), HOURS)


@pytest.mark.parametrize("day", [PLAIN, AUTUMN, SPRING])
def test_hour_ending_is_read_by_the_true_end_and_by_the_wall_clock(read, day):
    starts = starts_of(day)
    assert_holds(read(local([after(at, 60) for at in starts], header="hour ending,price")), starts)
    assert_holds(read(numbered(day, [f"{at.hour + 1}:00" for at in starts], "time")), starts)


def test_a_heading_comes_before_the_option_with_a_warning(read):
    file = read(tidy(HOURS), stamps="end")
    assert_holds(file, HOURS)
    assert "--stamps end" in file.warnings[0]


@pytest.mark.parametrize(
    ("day", "labels"),
    [
        (PLAIN, range(24)),
        (PLAIN, [f"H{hour:02}" for hour in range(1, 25)]),
        (SPRING, range(1, 24)),
        (SPRING, [1, 2, *range(4, 25)]),
        (SPRING, [0, 1, *range(3, 24)]),
        (AUTUMN, range(1, 26)),
        (AUTUMN, range(25)),
        (AUTUMN, [0, 1, 2, *range(2, 24)]),
        (AUTUMN, [1, 2, "3A", "3B", *range(4, 25)]),
        (AUTUMN, [1, 2, 3, 25, *range(4, 25)]),
    ],
)
def test_hours_may_be_numbered_by_elapsed_time_or_by_the_clock(read, day, labels):
    assert_holds(read(numbered(day, labels)), starts_of(day))


@pytest.mark.parametrize(
    ("day", "count", "cause"),
    [(SPRING, 24, "does not exist"), (AUTUMN, 24, "has 25 periods"), (PLAIN, 25, "has 24 periods")],
)
def test_a_day_with_the_wrong_number_of_hours_is_refused(refusal, day, count, cause):
    assert cause in refusal(numbered(day, range(1, count + 1)))


def test_part_of_a_day_does_not_show_where_numbers_begin_or_how_long_they_last(read, refusal):
    assert "--stamps" in refusal(numbered(PLAIN, range(1, 11)))
    assert_holds(read(numbered(PLAIN, range(1, 11)), stamps="end"), HOURS[:10])
    assert "--minutes" in refusal(numbered(PLAIN, range(1, 31), "period"))
    file = read(numbered(PLAIN, range(1, 31), "period"), minutes=15)
    assert_holds(file, starts_of(minutes=15)[:30], 15)


def test_24_periods_after_a_day_of_96_are_a_part_of_a_day(read):
    rows = [f"2025-01-{20 + n // 96},{n % 96 + 1},{price(n)}" for n in range(120)]
    assert_holds(read(lines("date,period,price", rows)), starts_of(days=2, minutes=15)[:120], 15)


@pytest.mark.parametrize(
    ("header", "pattern"),
    [("date,hour,minute,price", "%Y-%m-%d,%H,%M"), ("year,month,day,time,price", "%Y,%m,%d,%H:%M")],
)
def test_the_time_may_be_spread_over_columns(read, header, pattern):
    starts = starts_of(AUTUMN, minutes=15)
    assert_holds(read(local(starts, pattern, header)), starts, 15)


def test_an_hour_and_its_quarter_make_a_period(read):
    labels = [f"{n // 4 + 1},{n % 4 + 1}" for n in range(96)]
    assert_holds(read(numbered(PLAIN, labels, "hour,quarter")), starts_of(minutes=15), 15)


def test_day_and_month_are_not_guessed(read, refusal):
    content = local(starts_of("2025-02-03"), "%d/%m/%Y %H:%M")
    assert "line 2: '03/02/2025' may have the day or the month first" in refusal(content)
    assert "--date-order dmy or --date-order mdy (in fleet.toml: date_order" in refusal(content)
    assert_holds(read(content, date_order="dmy"), starts_of("2025-02-03"))
    assert_holds(read(content, date_order="mdy"), starts_of("2025-03-02"))


def test_days_that_follow_each_other_in_one_order_only_are_read_so_with_a_warning(read):
    starts = starts_of("2025-02-03", days=2)
    file = read(local(starts, "%m/%d/%Y %H:%M"))
    assert_holds(file, starts)
    assert "month first" in file.warnings[0]


def test_the_time_of_issue_is_not_the_time_of_delivery(read, refusal):
    rows = [f"2025-01-19,{PLAIN},{n + 1},{price(n)}" for n in range(24)]
    assert_holds(read(lines("issued,date,hour,price", rows)), HOURS)
    assert "'a', 'b' give different times" in refusal(lines("a,b,hour,price", rows))


def test_the_interval_may_change_at_midnight(read):
    starts = HOURS + starts_of("2025-01-21", minutes=15)
    assert read(tidy(starts)).prices.minutes.tolist() == [60] * 24 + [15] * 96
    assert read(tidy(starts[20:30])).prices.minutes.tolist() == [60] * 4 + [15] * 6


@pytest.mark.parametrize("missing", [[1], [40], [94], [41, 42, 43], [41, 43, 45], [1, 2, 3]])
def test_missing_quarter_hours_are_not_taken_for_longer_intervals(refusal, missing):
    starts = starts_of(minutes=15)
    rows = [row for n, row in enumerate(tidy_rows(starts)) if n not in missing]
    message = refusal(lines("start,price", rows))
    assert f"line {missing[0] + 2}: there is a gap" in message
    assert f"from {starts[missing[0]]:%Y-%m-%d %H:%M}" in message


def test_a_hole_next_to_a_change_of_interval_does_not_move_the_change(refusal):
    starts = HOURS + starts_of("2025-01-21", days=2, minutes=15)
    assert "missing from 2025-01-21 00:15" in refusal(tidy(starts[:25] + starts[28:]))
    starts = starts_of("2025-01-18", days=2, minutes=15) + HOURS
    assert "missing from 2025-01-19 23:15" in refusal(tidy(starts[:189] + starts[192:]))


def test_a_stray_time_is_named(refusal):
    rows = [*tidy_rows(HOURS), "2025-01-20T10:30+01:00,5"]
    assert "line 26: the interval from 2025-01-20 10:30" in refusal(lines("start,price", rows))


@pytest.mark.parametrize("minutes", [5, 120])
def test_other_interval_lengths_are_refused(refusal, minutes):
    assert f"lasts {minutes} minutes" in refusal(tidy(starts_of(days=3, minutes=minutes)))


def test_dates_without_hours_are_refused(refusal):
    assert "line 2: '2025-01-20' has no time of day" in refusal(local(HOURS, "%Y-%m-%d"))


def test_a_time_of_day_may_have_no_colon(read):
    assert_holds(read(local(HOURS, "%Y-%m-%d,%H%M", "date,time,price")), HOURS)


def test_a_single_price_needs_its_length(read, refusal):
    assert "--minutes" in refusal(tidy(HOURS[:1]))
    assert_holds(read(tidy(HOURS[:1]), minutes=30), HOURS[:1], 30)
    assert_holds(read(local(HOURS[:1], "%Y-%m-%d,15", "start,minutes,price")), HOURS[:1], 15)
