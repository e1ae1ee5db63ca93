"""Tables at a terminal: local time, the terminal's width, and what comes first."""

import contextlib
import datetime as dt
import fcntl
import os
import pty
import random
import re
import struct
import termios
from collections import Counter
from zoneinfo import ZoneInfo

import pytest

from dayahead.cli.order_lines import order_lines
from dayahead.cli.tables import table_lines
from tests.support.units import START, plain_table

MONDAY = "2025-01-06"
PEAK = [10] * 8 + [45] * 12 + [10] * 4
BERLIN = ZoneInfo("Europe/Berlin")
AUTUMN_MIDNIGHT = dt.datetime(2025, 10, 25, 22, tzinfo=dt.UTC)
HOUR = dt.timedelta(hours=1)


def amounts_in(text):
    return Counter(re.findall(r"-?[\d,]+\.\d\d", text))


def random_rows(draw):
    words = ["gas", "a trip", "ready at 1,234.50 MW", "x" * 40, "the opening state changed " * 4]
    makers = [
        lambda k: draw.uniform(-1, 1) * 10 ** draw.randrange(10),
        lambda k: draw.choice([None, 0.0]),
        lambda k: draw.choice(words),
        lambda k: f"unit-{k // 8}",
        lambda k: START + k * HOUR,
        lambda k: 60,
    ]
    columns = {
        f"some_{'long_' * draw.randrange(3)}key{n}": draw.choice(makers)
        for n in range(draw.randint(1, 16))
    }
    columns["profit"] = makers[0]
    return [{key: make(k) for key, make in columns.items()} for k in range(draw.choice([1, 3, 30]))]


@pytest.fixture
def settled(desk):
    desk.fleet(tables='[planning]\nengine = "dp"', local_timezone="Europe/Helsinki")
    desk.ingest(PEAK * 2)
    desk.ok("run")
    desk.ingest([price + k % 4 for price in PEAK for k in range(4)], minutes=15, kind="cleared")
    desk.ok("settle")
    return desk


@pytest.mark.parametrize("width", [60, 80, 120])
def test_any_rows_fit_and_keep_every_number_whole(width):
    for seed in range(100):
        rows = random_rows(random.Random(seed))
        lines = list(table_lines(rows, BERLIN, width))
        assert max(map(len, lines)) <= width, seed
        whole = amounts_in("\n".join(table_lines(rows, BERLIN)))
        shown = amounts_in("\n".join(lines))
        assert shown.keys() == whole.keys(), seed
        assert all(shown[each] >= whole[each] for each in whole if each != "1,234.50"), seed


def test_the_repeated_hour_of_autumn_is_named_by_its_zone():
    rows = [{"start": AUTUMN_MIDNIGHT + k * HOUR} for k in (2, 3)]
    assert list(table_lines(rows, BERLIN))[1:] == ["2025-10-26 02:00 CEST", "2025-10-26 02:00 CET"]


def test_wide_letters_keep_the_columns_in_line():
    rows = [{"unit": "火力", "mw": 1.0}, {"unit": "coal", "mw": 2.0}]
    assert list(table_lines(rows))[1:] == ["火力  1.00", "coal  2.00"]


def test_an_order_is_one_line_with_its_hours_energy_and_limit():
    order = {"unit": "gas", "date": "2025-10-26", "order": "b01", "type": "block"}
    rows = [
        order | {"start": AUTUMN_MIDNIGHT + k * HOUR, "minutes": 60, "volume_mw": 50.0 + k}
        for k in (3, 4, 23, 24)
    ]
    assert order_lines([row | {"limit_price": 41.5} for row in rows], BERLIN) == [
        order | {"hours": "02:00 CET-04:00, 22:00-24:00", "energy_mwh": 254, "limit_price": 41.5}
    ]


@pytest.mark.parametrize("strategy", ["self", "exclusive", "curve"])
def test_bid_prints_a_line_for_each_order_and_all_its_energy(desk, strategy):
    desk.fleet(tables='[planning]\nengine = "dp"')
    desk.ingest(PEAK)
    desk.ok("run")
    _, *lines = desk.ok("bid", MONDAY, "--strategy", strategy).out.splitlines()
    rows = desk.rows("bid", MONDAY)
    assert [line.split()[2] for line in lines] == list(dict.fromkeys(r["order"] for r in rows))
    shown_mwh = sum(float(line.split()[-2].replace(",", "")) for line in lines)
    assert shown_mwh == pytest.approx(sum(row["volume_mw"] for row in rows))
    assert desk.ok("show", "orders").out.splitlines()[1:] == lines
    assert len(desk.ok("bid", MONDAY, "--intervals").out.splitlines()) == len(rows) + 1


def test_a_settled_schedule_begins_with_the_cleared_price_and_the_settled_profit(settled):
    header, *lines = (line.split() for line in settled.ok("show", "schedule").out.splitlines())
    assert header[:5] == ["unit", "start", "minutes", "cleared_price", "settled_profit"]
    assert lines[0][1:6] == [MONDAY, "01:00", "EET", "60", "11.50"]
    total = sum(float(line[6].replace(",", "")) for line in lines[:24])
    assert total == pytest.approx(settled.column("profit", "settled_profit")[0], abs=0.12)
    assert len(lines[24]) == len(lines[0]) - 2  # the second day is not settled
    assert settled.ok("show", "profit").out.split()[:3] == ["unit", "date", "settled_profit"]
    row = settled.show("schedule")[0]
    assert (row["start"], row["price"], "cleared_price" in row) == (
        "2025-01-05T23:00:00Z",
        10,
        False,
    )


def test_without_a_fleet_file_times_are_in_the_stores_zone(settled):
    (settled.folder / "fleet.toml").unlink()
    assert f"{MONDAY} 00:00 CET" in settled.ok("show", "prices").out


def test_files_are_shown_in_local_time_too(desk):
    fleet = desk.fleet(plain_table(), local_timezone="Europe/Helsinki")
    prices = desk.price_file(PEAK)
    for command in (["inspect", prices], ["solve", fleet, prices, "--engine", "dp"]):
        assert f"{MONDAY} 01:00 EET" in desk.ok(*command).out.splitlines()[1]


def test_a_real_terminal_gets_the_numbers_of_a_pipe_within_its_width(settled):
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 80, 0, 0))
    with settled.spawn("show", "schedule", stdout=terminal), os.fdopen(screen, "rb", 0) as reader:
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):  # Linux ends a terminal's output with an error
            while more := reader.read(4096):
                shown += more
    piped = settled.ok("show", "schedule").out
    assert max(map(len, shown.decode().splitlines())) <= 80 < max(map(len, piped.splitlines()))
    assert amounts_in(shown.decode()) == amounts_in(piped)
