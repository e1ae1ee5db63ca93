import codecs

import pytest

from dayahead.service.supervisor import daily_cron
from flows.fleet import read_fleet
from marketfiles.options import ReadOptions
from tests.support.desk import PAPER_FLEET
from tests.support.units import plain_table, running

TWO_STARTS = [
    {"name": name, "after_off_h": h, "cost": 0, "trajectory_mw": [20, 50]}
    for name, h in (("hot", 0), ("cold", 9))
]


def refusal(desk):
    result = desk.cli("ingest", desk.price_file([1] * 24))
    assert (result.code, result.out, result.err.count("\n")) == (2, "", 1)
    assert not (desk.folder / "dayahead.db").exists()
    return result.err


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"min_ouput_mw": 5}, "unknown key 'min_ouput_mw'. Did you mean 'min_output_mw'?"),
        (
            {"shutdown": {"cots": 1, "limit_mw": 5}},
            "shutdown: unknown key 'cots'. Did you mean 'cost'?",
        ),
        ({"min_up_h": None}, "the key 'min_up_h' is missing"),
        ({"marginal_cost": None}, "the key 'marginal_cost' is missing"),
        ({"min_up_h": "3 h"}, "min_up_h: must be a number"),
        ({"min_up_h": True}, "min_up_h: must be a number"),
        ({"min_up_h": -1}, "min_up_h: must be greater than or equal to 0"),
        ({"ramp_up_mw_per_h": 0}, "ramp_up_mw_per_h: must be greater than 0"),
        ({"min_output_mw": 101}, "min_output_mw (101) is above max_output_mw (100)"),
        ({"startup": [{"cost": 0, "trajectory_mw": [10, 49]}]}, "must end at min_output_mw (50)"),
        ({"startup": [{"cost": 0, "trajectory_mw": [50, 50]}]}, "Keep its other points below"),
        ({"shutdown": {"cost": 0, "trajectory_mw": [60, 10]}}, "must begin at min_output_mw (50)"),
        ({"startup": [{"cost": 0}]}, "either trajectory_mw or limit_mw"),
        (
            {"startup": [{"cost": 0, "limit_mw": 5, "floor_mw": 6}]},
            "floor_mw (6) is above limit_mw",
        ),
        ({"startup": {"cost": 0, "limit_mw": 5}}, "startup: must be a list"),
        ({"startup": TWO_STARTS[::-1]}, "List the hottest start first"),
        ({"startup": [TWO_STARTS[0], TWO_STARTS[1] | {"name": "hot"}]}, "a name of its own"),
        ({"marginal_cost": [{"up_to_mw": 90, "cost": 1}]}, "marginal_cost ends at 90 MW"),
        (
            {"fuel": {"name": "gas", "heat_rate_mwh_per_mwh": 2}},
            "either marginal_cost or [unit.fuel]",
        ),
        ({"initial": {"output_mw": 5}}, "initial: a unit that is off has output_mw = 0"),
        ({"initial": running(20)}, "initial: a running unit has output_mw between 50 and 100"),
        ({"initial": {"phase": "on"}}, "initial, phase: must be 'off', 'starting', 'running' or"),
        ({"initial": {"date": "6.1.2025"}}, "is not a date"),
        ({"initial": {"date": "0001-01-01"}}, "is not a date"),
        (
            {
                "startup": TWO_STARTS,
                "initial": {"phase": "starting", "output_mw": 20, "trajectory_h": 1},
            },
            "set startup to one of hot, cold",
        ),
        (
            {
                "startup": TWO_STARTS[:1],
                "initial": {"phase": "starting", "output_mw": 25, "trajectory_h": 1},
            },
            "the unit is at 20 MW, not 25",
        ),
        ({"availability": [{"from": "2025-01-06T05:00"}]}, "give max_output_mw"),
        ({"availability": [{"from": "2025-10-26T02:30", "must_run": True}]}, "skip or repeat"),
        (
            {"availability": [{"must_run": True}, {"max_output_mw": 10}]},
            "in which the unit cannot run",
        ),
    ],
)
def test_a_wrong_unit_is_refused_with_its_name_and_key(desk, changes, complaint):
    desk.fleet(plain_table(name="good"), plain_table(**changes))
    message = refusal(desk)
    assert message.startswith("Error: fleet.toml: unit 'plain'")
    assert complaint in message


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (
            "Europe/Madrid",
            "Europe/Madird",
            "market, timezone: unknown time zone 'Europe/Madird'. Did you mean 'Europe/Madrid'?",
        ),
        ("[market]", "[markets]", "unknown key 'markets'. Did you mean 'market'?"),
        ("lookahead_days = 1", "lookahead_days = 1.5", "lookahead_days: must be a whole number"),
        ("lookahead_days = 1", 'gate_closure = "noon"', "is not a local time of day"),
        ("marginal_cost = 38", "marginal_cost = nan", "marginal_cost: must be a finite number"),
        ("marginal_cost = 38", "marginal_cost = 38,5", "Use a decimal point"),
        ('"paper"', "\u201cpaper\u201d", "Use straight quotes"),
        ("cost = 38", "cost =\u00a038", "Replace the special space"),
        ("[[unit]]", "[unit]", "unit: must be a list"),
        ("date = 2003-05-29, ", "", "the key 'date' is missing"),
    ],
)
def test_a_wrong_file_is_refused_with_the_place(desk, old, new, complaint):
    desk.write("fleet.toml", PAPER_FLEET.replace(old, new))
    assert complaint in refusal(desk)


def test_two_units_with_one_name_are_refused(desk):
    desk.fleet(plain_table(), plain_table())
    assert "2 units have the name 'plain'" in refusal(desk)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le"), (b"", "cp1252")],
)
def test_a_file_saved_on_windows_reads_the_same(desk, mark, encoding):
    text = PAPER_FLEET.replace('"paper"', '"Castellón"')
    path = desk.write("fleet.toml", text)
    expected = read_fleet(path)
    path.write_bytes(mark + text.replace("\n", "\r\n").encode(encoding))
    assert read_fleet(path) == expected


def test_a_code_page_that_could_garble_a_units_name_is_refused(desk):
    (desk.folder / "fleet.toml").write_bytes(PAPER_FLEET.replace("paper", "电厂一号").encode("gbk"))
    assert "Save it as UTF-8" in refusal(desk)


def test_the_command_line_goes_before_a_kinds_options_and_those_before_the_common_ones(desk):
    tables = '[prices]\ncolumn = "model"\ndecimal = ","\n[prices.cleared]\ncolumn = "ES"\n'
    fleet = read_fleet(desk.fleet(tables=tables))
    common = {"timezone": "Europe/Berlin", "decimal": ","}
    assert fleet.read_options("forecast").model_dump(exclude_none=True) == common | {
        "column": "model"
    }
    assert fleet.read_options("cleared").column == "ES"
    assert fleet.read_options("cleared", ReadOptions(column="PT")).column == "PT"
    assert fleet.read_options("fuel").model_dump(exclude_none=True) == common


@pytest.mark.parametrize(("gate", "cron"), [("12:00", "0 11 * * *"), ("00:15", "15 23 * * *")])
def test_the_daily_run_comes_an_hour_before_gate_closure(desk, gate, cron):
    assert daily_cron(read_fleet(desk.fleet(gate_closure=gate))) == cron
