"""A user's text stays text: in the page, in CSV, in the terminal, in file names and in SQL."""

import csv
import io
from typing import get_args

import pytest

from dayahead.cli.show import Topic
from tests.dayahead.audit.history import DP, MONDAY, PEAKY, TUESDAY, run
from tests.dayahead.report.browser import chart_of, opened
from tests.support.desk import tidy
from tests.support.units import START, plain_table

NAMES = [
    "</script><script>alert(1)</script>",
    '"><img src=x onerror=alert(1)>{{ 7*7 }}',
    "=cmd()",
    "[red]x[/red]",
    "../../x",
    "'; drop table plans; -- %s :unit",
]
FILE = "=cmd() <script>[red]'; drop table \x1b[2J.csv"
NOTE = "@note \x1b[31m<b>"


def fill(desk):
    start = [{"name": "+<i>", "cost": 0, "trajectory_mw": [20, 50]}]
    desk.set_clock("2025-01-05T09:00:00Z")
    desk.fleet(*(plain_table(name=name, startup=start) for name in NAMES), tables=DP)
    desk.ok("ingest", desk.write(FILE, tidy(START, PEAKY * 2)))
    run(desk)
    desk.ok("bid", MONDAY)
    desk.ok("correct", "=cmd()", "--date", MONDAY, "--phase", "off", "--hours", 77, "--note", NOTE)
    return desk


def questions():
    yield from (("show", topic) for topic in get_args(Topic))
    yield "show", "profit", "--by", "unit", "--split"
    yield from ((command, "=cmd()", TUESDAY) for command in ("explain", "diff"))


def test_names_pass_through_sql_unchanged_and_name_no_file(any_desk, tmp_path):
    fill(any_desk).ok("report")
    for name in NAMES:
        assert any_desk.column("profit", "unit", "--unit", name) == [name, name]
    assert set(any_desk.column("prices", "source")) == {FILE.replace("\x1b", "?")}
    assert any_desk.cli("show", "profit", "--unit", "x' OR '1'='1").code == 2
    assert any_desk.cli("show", "profit", "--unit", "\udcff").code == 2
    any_desk.ok("verify")
    assert list(tmp_path.iterdir()) == [any_desk.folder]
    assert not (tmp_path.parent / "x").exists()


def test_the_terminal_gets_no_control_code_and_a_spreadsheet_no_formula(desk):
    with fill(desk).sql() as connection:
        connection.exec_driver_sql("UPDATE plans SET profit = 1")  # so that verify names units
    printed = ""
    for question in (*questions(), ("verify",)):
        result = desk.cli(*question)
        printed += result.out + result.err
        for row in csv.reader(io.StringIO(desk.cli(*question, "--format", "csv").out)):
            assert not [cell for cell in row if cell.startswith(("=", "+", "@"))], question
    assert "\x1b" not in printed
    assert all(name in printed for name in NAMES)


@pytest.mark.parametrize("command", ["report", "solve"])
def test_the_page_holds_no_markup_from_a_user(desk, command):
    out, inputs = desk.folder / "page.html", (desk.folder / "fleet.toml", desk.folder / FILE)
    fill(desk).ok(command, *(("--out", out) if command == "report" else (*inputs, "--report", out)))
    page = out.read_text(encoding="utf-8")
    assert "&lt;/script&gt;&lt;script&gt;alert(1)" in page
    assert not [text for text in ("<script>alert", "<img src=x", "<script>[red]") if text in page]


def test_a_browser_shows_the_names_as_they_were_typed(desk):
    fill(desk).ok("report")
    with opened(desk.folder / "report.html") as tab:
        assert tab.locator("h2 bdi").all_text_contents() == sorted(NAMES)
        chart_of(tab, len(NAMES) - 1)
        assert tab.locator("main img").count() == 0
