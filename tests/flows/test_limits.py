"""Limits through the command line: plans, what really ran, sold days, and what goes wrong."""

import datetime as dt
import json
import pickle
from unittest import mock

import numpy as np
import pytest

from dayahead.audit.verify import verify
from db.queries import Selection
from flows.steps.plan import plan_fleet
from flows.workspace import Workspace
from marketfiles.pglib import toml_table
from schedmodel.engines import TimeLimitError
from tests.dayahead.audit.test_sold_days import reseal
from tests.dayahead.audit.test_tampering import undone, unguarded
from tests.db.test_formats import restore
from tests.support.desk import Desk
from tests.support.units import START, at, plain_table, running, window

A, B, FREE = (plain_table(name=name) for name in ("a", "b", "free"))
DP = '[planning]\nengine = "dp"\n'


def peak(price, first=17, hours=3):
    return [price if first <= hour < first + hours else -50 for hour in range(24)]


def fleet(desk, units, *limits, tables="", **market):
    named = [{"name": f"limit-{k}", "units": ["a"], **each} for k, each in enumerate(limits)]
    tables = "\n".join([DP, tables, *(toml_table("[[limit]]", each) for each in named)])
    return desk.fleet(*units, tables=tables, **{"guess_lookahead": False, **market})


def starts(desk, unit):
    online = desk.column("schedule", "online", "--unit", unit)
    return [k for k, on in enumerate(online) if on and not (k and online[k - 1])]


def meter(desk, unit, values, day=0):
    path = desk.price_file(values, day)
    path.write_text(path.read_text().replace("start,price", "start,output_mw"))
    return desk.ok("ingest", path, "--kind", "metered", "--unit", unit)


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def test_a_station_is_saved_as_one_and_leaves_other_units_as_they_were(desk):
    shared = {"units": ["a", "b"], "max_output_mw": 120}
    fleet(desk, [A, FREE, B | {"marginal_cost": 40}], shared)
    desk.ingest(peak(100) + peak(90))
    desk.ok("run", "--unit", "b")
    assert set(desk.column("plans", "unit")) == {"a", "b"}
    desk.ok("run")
    a, b, free = (
        np.array(desk.column("schedule", "output_mw", "--unit", name))
        for name in ("a", "b", "free")
    )
    assert ((a + b).max(), free.max()) == (120, 100)
    assert len({row.entry_id for row in desk.dump()["plans"] if row.unit != "free"}) == 1
    assert desk.column("limits", "used") == [120, 120]

    fleet(desk, [A, FREE, B | {"marginal_cost": 10}], shared)
    assert [row["days_planned"] for row in desk.rows("run")] == [2, 0, 2]
    assert "a unit that shares a limit was planned again" in desk.column("plans", "reason")
    fleet(desk, [A, FREE, B | {"marginal_cost": 10}])
    assert [row["days_planned"] for row in desk.rows("run")] == [2, 0, 2]
    assert [row["days_planned"] for row in desk.rows("run")] == [0, 0, 0]
    desk.ok("verify", "--resolve")


def test_a_budget_is_kept_for_the_best_days_by_a_price_that_is_never_booked(desk):
    fleet(desk, [A], {"max_starts": 7, "per": "month", "used": 3}, lookahead_days=0)
    week = [price for each in (45, 45, 45, 300, 45, 45, 45) for price in peak(each * 2)]
    desk.ingest(week * 4, day=-28, kind="cleared")
    desk.ingest((week * 4)[: 26 * 24])
    desk.ok("run")
    assert [hour // 24 for hour in starts(desk, "a")] == [3, 10, 17, 24]
    rows = desk.show("limits")
    assert (rows[0]["used"], rows[-1]["used"], rows[-1]["left"]) == (3, 7, 0)
    assert rows[0]["price"] > 0
    assert set(desk.column("profit", "startup_cost")) == {0}
    assert desk.rows("run")[0]["days_planned"] == 0
    desk.ok("verify", "--resolve")
    assert "Without limit 'limit-0'" in desk.ok("explain", "a", "2025-01-06").out.replace("\n", " ")


def test_a_given_price_steers_the_plan_and_is_part_of_the_limit_prices(desk):
    lowest = []
    for price in (0, 25):
        fleet(desk, [A], {"max_energy_mwh": 1e6, "per": "year", "price": price})
        desk.ingest(peak(50, 5, 12))
        desk.ok("run")
        assert len(starts(desk, "a")) == (price == 0)
        orders = desk.rows("bid", "2025-01-06", "--strategy", "exclusive")
        lowest.append(min(row["limit_price"] for row in orders))
    assert lowest == pytest.approx([30, 55], abs=0.02)


def test_later_prices_change_no_plan_beyond_its_look_ahead(tmp_path):
    for seed, key in enumerate(["max_starts", "max_online_h", "min_energy_mwh"]):
        draw, seen = np.random.default_rng(seed), []
        known, amount = draw.normal(25, 30, 24 * 19).round(), [9, 60, 30000][seed]
        for name in ("one", "other"):
            desk = Desk(tmp_path / f"{key}-{name}")
            fleet(desk, [A], {key: amount, "per": "month"}, lookahead_days=1)
            prices = [*known, *draw.normal(draw.uniform(0, 200), 60, 24 * 3).round()]
            desk.ingest(prices, day=-14)
            desk.ingest(prices, day=-14, kind="cleared")
            desk.ok("run")
            seen.append([desk.show(topic) for topic in ("schedule", "limits")])
        (schedule, limits), (other_schedule, other_limits) = seen
        assert (schedule[: 4 * 24], limits[:4]) == (other_schedule[: 4 * 24], other_limits[:4])
        assert limits[0]["price"] > 0
        assert schedule[4 * 24 :] != other_schedule[4 * 24 :]


def test_the_result_does_not_depend_on_the_order_of_the_files(tmp_path):
    prices, seen = np.random.default_rng(1).normal(25, 30, 24 * 12).round().tolist(), []
    for order in ([0, 1], [1, 0]):
        desk = Desk(tmp_path / str(order[0]))
        fleet(desk, [A], {"max_starts": 20, "per": "month"})
        for part in order:
            days = prices[part * 24 * 8 :][: 24 * 8]
            desk.ingest(days, day=8 * part - 8, kind="forecast" if part else "cleared")
            desk.ok("run")
        seen.append([desk.current(), desk.show("limits")])
    assert seen[0] == seen[1]


def sold_monday(desk, units, limit, **market):
    fleet(desk, units, limit, **market)
    desk.set_clock(at(-20))
    desk.ingest(peak(100, 8, 12) + peak(90, 8, 12))
    desk.ok("run")


def test_a_trip_gives_hours_back_to_the_station(any_desk):
    desk = any_desk
    sold_monday(desk, [A], {"max_online_h": 20, "per": "week", "price": 0})
    before = desk.column("limits", "used_on_day")
    desk.set_clock(at(10.5))
    desk.ok("trip", "a", "--at", at(10.5).isoformat(), "--until", at(24).isoformat())
    after = desk.column("limits", "used_on_day")
    assert (sum(before), after[0] % 1) == (20, 0.5)
    assert after[0] < 4 < before[1] < after[1]
    assert desk.column("plans", "reason")[-1].endswith(("limit changed", "state changed"))
    desk.ok("verify")


@pytest.mark.parametrize(("allowed", "restarts"), [(1, False), (2, True)])
def test_a_tripped_unit_only_starts_again_if_a_start_is_left(desk, allowed, restarts):
    sold_monday(desk, [A], {"max_starts": 1, "per": "day"})
    desk.set_clock(at(10))
    result = desk.ok("trip", "a", "--at", at(10).isoformat(), "--until", at(12).isoformat())
    assert "'limit-0' leaves no more room" in result.err
    fleet(desk, [A], {"max_starts": allowed, "per": "day"})
    desk.ok("run")
    assert any(desk.column("schedule", "online")[12:24]) == restarts
    desk.ok("verify")


def test_a_meter_that_overspends_is_named_and_stops_a_sold_start(desk):
    sold_monday(desk, [A], {"max_starts": 2, "per": "week", "price": 0})
    assert len(starts(desk, "a")) == 2
    desk.ok("bid", "2025-01-07")
    desk.set_clock(at(23))
    planned = desk.column("schedule", "energy_mwh")[:23]
    meter(desk, "a", [80, 0, 80, *planned[3:]])
    desk.ingest(peak(100), day=2)
    result = desk.ok("run")
    assert "already overspent by 1 start" in result.err
    assert desk.column("limits", "left") == [-1, -1, -1]
    assert not any(desk.column("schedule", "online")[24:])
    assert "limit-0" in desk.ok("verify").out


def test_a_unit_is_planned_beside_a_sibling_whose_day_is_sold(desk):
    fleet(desk, [A])
    desk.ingest(peak(100))
    desk.ingest(peak(100), kind="cleared")
    desk.ok("run")
    desk.ok("settle")
    fleet(desk, [A, B], {"units": ["a", "b"], "max_output_mw": 160})
    desk.ok("run")
    assert max(desk.column("schedule", "output_mw", "--unit", "b")) == 60


def test_a_derate_that_drops_the_output_at_once_keeps_the_limit(desk):
    slow = A | {"ramp_down_mw_per_h": 10, "initial": A["initial"] | running(100)}
    fleet(desk, [slow, B], {"units": ["a", "b"], "max_energy_mwh": 2000, "per": "day"})
    desk.ingest([100] * 48)
    span = ("--from", at(1).isoformat(), "--until", at(6).isoformat())
    desk.set_clock(at(-20))
    desk.ok("derate", "a", *span, "--max-output-mw", 60)
    desk.ok("run")
    assert desk.column("limits", "used") == pytest.approx([2000, 2000], abs=1e-3)
    assert max(desk.column("schedule", "output_mw", "--unit", "a")[1:6]) <= 60


def test_a_budget_keeps_back_what_a_far_must_run_window_needs(desk):
    duty = A | {"availability": [window(5 * 24 + 8, 5 * 24 + 12, must_run=True)]}
    fleet(desk, [duty], {"max_starts": 2, "per": "week", "price": 0}, lookahead_days=0)
    desk.ingest(peak(100) * 7)
    desk.ok("run")
    assert [hour // 24 for hour in starts(desk, "a")] == [0, 5]


def test_a_minimum_beyond_the_horizon_is_met_in_time(desk):
    fleet(desk, [A], {"min_energy_mwh": 9000, "per": "week", "price": 0}, lookahead_days=0)
    desk.ingest([0] * 24 * 7)
    desk.ok("run")
    assert desk.column("limits", "used")[-1] == pytest.approx(9000, abs=1e-3)


@pytest.mark.parametrize("command", ["run", "solve", "backtest"])
@pytest.mark.parametrize(
    ("limit", "said"),
    [
        ({"min_energy_mwh": 3000, "per": "day"}, "on 2025-01-06, it is 650 MWh short of 3,000 MWh"),
        ({"units": ["a", "fre"], "max_output_mw": 9}, "no unit 'fre'. Did you mean 'free'?"),
        ({"units": ["fre"], "max_output_mw": 9}, "no unit 'fre'. Did you mean 'free'?"),
        ({"max_fuel_mwh": 9, "per": "day"}, "unit 'a' has no [unit.fuel]"),
        ({"max_starts": 2, "per": "year", "used": 5}, "already overspent by 3 starts"),
    ],
)
def test_a_bad_limit_is_named_and_holds_back_no_other_unit(desk, command, limit, said):
    path, prices = fleet(desk, [A, FREE], limit), desk.price_file(peak(100))
    files = ["--forecast", prices, "--cleared", prices, "--strategy", "self"]
    if command == "run":
        desk.ok("ingest", prices)
    arguments = {"run": [], "solve": [path, prices], "backtest": [path, *files]}[command]
    result = desk.cli(command, *arguments, "--format", "csv")
    assert (result.code, "limit 'limit-0'" in result.err) == (1, True)
    assert said in " ".join(result.err.split())
    assert any("free," in line and "failed" not in line for line in result.out.splitlines())
    if command == "run":
        rows = json.loads(desk.cli("status", "--format", "json").out)
        assert [said in row["why"] for row in rows if row["status"] == "blocked"] == [True]


@pytest.mark.parametrize(
    ("limit", "said"),
    [
        ({"max_starts": 1}, "'per' is missing"),
        ({"max_starts": 1, "max_online_h": 2, "per": "day"}, "exactly one of"),
        ({"max_output_mw": 1, "per": "day"}, "holds at every instant"),
        ({"max_start": 1}, "Did you mean 'max_starts'?"),
    ],
)
def test_a_malformed_limit_is_bad_input(desk, limit, said):
    fleet(desk, [A], limit)
    result = desk.cli("run")
    assert (result.code, said in result.err) == (2, True)


def test_a_backtest_keeps_a_shared_limit_under_every_strategy(desk):
    late = B | {"initial": B["initial"] | {"date": START.date() + dt.timedelta(days=2)}}
    path = fleet(desk, [A, late], {"units": ["a", "b"], "max_starts": 3, "per": "week"})
    draw = np.random.default_rng(0)
    forecast, cleared = (desk.price_file(draw.normal(20, 40, 24 * 4).round()) for _ in range(2))
    rows = desk.rows("backtest", path, "--forecast", forecast, "--cleared", cleared, "--unit", "b")
    for strategy in ("self", "exclusive", "curve"):
        own = [row for row in rows if row["strategy"] == strategy]
        assert [row["days"] for row in own] == [4, 3]
        assert 0 < sum(row["starts"] for row in own) <= 3
        assert sum(row["profit"] - row["perfect_foresight_profit"] for row in own) <= 1e-6


def test_fuel_is_counted_by_the_meter_and_verify_counts_it_again(desk):
    curve = [{"up_to_mw": 70, "mwh_per_mwh": 2.0}, {"up_to_mw": 100, "mwh_per_mwh": 1.5}]
    fuel = {"name": "gas", "heat_rate_mwh_per_mwh": curve, "no_load_mwh_per_h": 10}
    start = [A["startup"][0] | {"fuel_mwh": 30}]
    unit = plain_table(name="a", marginal_cost=None, fuel=fuel, startup=start)
    fleet(desk, [unit], {"max_fuel_mwh": 3000, "per": "week", "price": 0})
    desk.ok("ingest", desk.write("gas.csv", "date,gas\n2025-01-06,10\n"), "--kind", "fuel")
    desk.set_clock(at(-20))
    desk.ingest(peak(100, 8, 12) + peak(90, 8, 12))
    desk.ok("run")
    first, second = desk.column("profit", "fuel_mwh")
    assert 2900 < first + second <= 3000
    desk.set_clock(at(3))
    meter(desk, "a", [0, 80, 0])
    desk.ok("run")
    more = 30 + 10 + 70 * 2 + 10 * 1.5
    monday, tuesday = desk.show("limits")
    assert monday["used"] == pytest.approx(first + more)
    assert tuesday["used_on_day"] < second
    assert tuesday["left"] >= -1e-3
    desk.ok("verify")
    forgeries = {
        "plans SET starts = 0": "sum",
        "plans SET shares = replace(shares, '3000.0', '2000.0')": "limit",
        """plans SET shares = replace(shares, '"used":0.0', '"used":9.0')""": "limit",
        "dispatches SET metered_usage = NULL": "meter",
    }
    with unguarded(desk) as connection:
        for change, check in forgeries.items():
            with undone(connection):
                connection.exec_driver_sql(f"UPDATE {change}")
                reseal(connection)
                assert {fault.check for fault in verify(connection, Selection()).faults} == {check}


def test_reserve_is_planned_and_offered_within_the_limits(desk):
    reserve = '[[reserve]]\nname = "up"\ndirection = "up"\nblock_h = 6\n'
    connection = {"units": ["a", "b"], "max_output_mw": 160}
    units = [A | {"reserve_mw": {"up": 30}}, B]
    fleet(desk, units, connection, {"max_online_h": 9, "per": "day"}, tables=reserve)
    desk.set_clock(at(-20))
    desk.ingest(peak(100, 6, 6))
    blocks = "".join(f"{at(6 * k).isoformat()},500\n" for k in range(4))
    desk.ok("ingest", desk.write("up.csv", "start,up\n" + blocks), "--kind", "reserve-forecast")
    for command in (["run"], ["bid", "2025-01-06", "--reserve"]):
        desk.ok(*command)
        a, b = (desk.show("schedule", "--unit", name) for name in "ab")
        assert sum(row["reserve_up_mw"] for row in a) == 6 * 30
        assert sum(row["online"] for row in a) <= 9
        sums = (
            x["output_mw"] + x["reserve_up_mw"] + y["output_mw"] for x, y in zip(a, b, strict=True)
        )
        assert max(sums) == pytest.approx(160)
    assert desk.column("reserves", "offered_mw") == [30]
    desk.ok("bid", "2025-01-06", "--strategy", "exclusive")
    desk.ingest([300] * 24, kind="cleared")
    desk.ok("settle")
    assert desk.column("settlements", "imbalance_mwh") == [0, 0]
    assert min(desk.column("limits", "left")) >= -1e-3
    assert desk.rows("verify") == []


def test_days_that_are_bid_together_keep_the_limit_together(desk):
    fleet(desk, [A], {"max_online_h": 14, "per": "week", "price": 0}, lookahead_days=0)
    desk.set_clock(at(-20))
    desk.ingest(peak(100) * 3)
    desk.ok("run")
    desk.ok("bid", "2025-01-06", "--to", "2025-01-08", "--strategy", "exclusive")
    desk.ingest([500] * 72, kind="cleared")
    desk.ok("settle")
    assert desk.column("settlements", "imbalance_mwh") == [0, 0, 0]
    assert 9 < desk.column("limits", "used")[-1] <= 14


def test_a_station_can_be_sent_to_another_process(desk):
    class Elsewhere:
        def solve(self, batches, days_left):
            for batch in batches:
                yield pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(batch)).solve()))

    fleet(desk, [A, B], {"units": ["a", "b"], "max_starts": 3, "per": "month"})
    desk.ingest(peak(100) * 6, day=-4)
    assert not plan_fleet(Workspace(desk.folder), workers=Elsewhere()).failures
    assert desk.column("limits", "used")[-1] <= 3


def test_a_new_limit_counts_the_days_of_an_earlier_format(desk):
    restore(desk, "0002")
    limit = {"name": "x", "units": ["plain"], "max_online_h": 1000, "per": "year"}
    desk.write(
        "fleet.toml", (desk.folder / "fleet.toml").read_text() + toml_table("[[limit]]", limit)
    )
    desk.ingest(peak(100), day=len(desk.show("profit", "--unit", "plain")))
    desk.ok("run")
    hours = sum(
        row["online"] * row["minutes"] / 60 for row in desk.show("schedule", "--unit", "plain")
    )
    rows = desk.show("limits")
    assert rows[-1]["used"] == hours > sum(row["used_on_day"] for row in rows)


def test_a_backtest_goes_on_if_perfect_foresight_runs_out_of_time(desk):
    path, prices = fleet(desk, [A], {"max_starts": 0, "per": "day"}), desk.price_file(peak(100))
    with mock.patch("schedmodel.limits.backtest.solve_station", side_effect=TimeLimitError):
        files = ("--forecast", prices, "--cleared", prices, "--strategy", "self")
        result = desk.ok("backtest", path, *files, "--format", "json")
    (row,) = json.loads(result.out)
    assert row["profit"] == 0 < row["perfect_foresight_profit"]
    assert "perfect foresight ignores them" in " ".join(result.err.split())
