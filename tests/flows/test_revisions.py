"""Stale and firm plans."""

import random

import pytest

from flows.steps.plan import plan_fleet
from flows.steps.workers import LocalWorkers
from flows.workspace import Workspace
from tests.support.desk import DAY, PAPER_FLEET, Desk
from tests.support.units import plain_table

QUICK = '[planning]\nengine = "dp"\n'
SLOW_UNIT = plain_table(
    min_up_h=9, min_down_h=7, startup=[{"cost": 900, "trajectory_mw": [10, 30, 50]}]
)
GAS_UNIT = plain_table(
    name="gas", marginal_cost=None, fuel={"name": "gas", "heat_rate_mwh_per_mwh": 2}
)


def versions(desk, *arguments):
    return [row["version"] for row in desk.show("plans", *arguments) if row["current"]]


def test_a_revised_day_supersedes_the_plans_it_affects_and_keeps_the_old_ones(any_desk, tmp_path):
    desk, fresh = any_desk, Desk(tmp_path / "fresh")
    desk.set_clock("2024-01-01T00:00Z")
    desk.paper_week()
    desk.ok("run")
    before = desk.current()
    desk.set_clock("2024-01-02T00:00Z")
    fresh.paper_week()
    for each in (desk, fresh):
        revised = "".join(f"2003-05-31T{hour:02}:00+02:00,60\n" for hour in range(24))
        each.ok("ingest", each.write("revised.csv", "start,price\n" + revised))
        each.ok("run")
    assert desk.current() == fresh.current() != before
    assert versions(desk)[:4] == [1, 2, 2, 2]
    assert versions(desk)[-1] == 1
    then = ("--as-of", "2024-01-01T12:00Z")
    assert [desk.show(topic, *then) for topic in ("schedule", "profit", "state")] == before


@pytest.mark.parametrize("seed", range(4))
def test_the_result_does_not_depend_on_the_order_in_which_news_came(tmp_path, seed):
    draw = random.Random(seed)
    daily, at_once = Desk(tmp_path / "daily"), Desk(tmp_path / "once")
    market = {"lookahead_days": seed % 3, "tables": QUICK}
    days = [*range(14), *(draw.randrange(14) for _ in range(6))]
    news = [("prices", day, [draw.randint(-20, 80) for _ in range(24)]) for day in days]
    news += [("gas", draw.randint(7, 19), draw.randint(5, 30)) for _ in range(3)]
    news += [("trip", draw.randint(6, 18), draw.randint(0, 5)) for _ in range(2)]
    news += [("unit", 0, 25)]
    draw.shuffle(news)
    for desk in (daily, at_once):
        desk.fleet(SLOW_UNIT, GAS_UNIT, **market)
        for kind, day, value in [("gas", 1, 15), *news]:
            if kind == "prices":
                desk.ingest(value, day)
            elif kind == "gas":
                desk.ok(
                    "ingest",
                    desk.write("gas.csv", f"date,gas\n2025-01-{day:02},{value}\n"),
                    "--kind",
                    "fuel",
                )
            elif kind == "trip":
                desk.cli(
                    "correct",
                    "plain",
                    "--date",
                    f"2025-01-{day:02}",
                    "--phase",
                    "off",
                    "--hours",
                    value,
                )
            else:
                desk.fleet(SLOW_UNIT | {"marginal_cost": value}, GAS_UNIT, **market)
            if desk is daily:
                desk.cli("run", *draw.choice([[], [], ["--to", "2025-01-10"]]))
        desk.ok("run")
    assert daily.current() == at_once.current()
    assert len(daily.show("profit")) == 28


def test_a_guessed_look_ahead_is_recorded_and_goes_stale_when_its_forecast_comes(desk):
    desk.fleet()
    desk.ingest(DAY)
    desk.ok("run")
    desk.ingest([price + 1 for price in DAY], day=1)
    desk.ok("run")
    assert desk.column("plans", "guessed_days") == [2, 1, 2]


def test_prices_that_return_to_what_a_plan_used_leave_it_alone(desk):
    desk.fleet()
    desk.ingest(DAY)
    desk.ok("run")
    desk.ingest([1] * 24)
    desk.ingest(DAY)
    desk.ok("run")
    assert (desk.column("prices", "version")[0], versions(desk)) == (3, [1])


def test_a_changed_fuel_price_makes_only_the_plans_that_burn_it_stale(any_desk):
    desk = any_desk
    desk.fleet(plain_table(), GAS_UNIT, lookahead_days=0)
    desk.ingest([500] * 72)
    blocked = desk.cli("run")
    assert (blocked.code, len(desk.show("profit"))) == (1, 3)
    assert "needs a gas price for 2025-01-06 or earlier" in blocked.err
    for row in ("2025-01-03,20", "2025-01-07,25"):
        desk.ok("ingest", desk.write("gas.csv", f"date,gas\n{row}\n"), "--kind", "fuel")
        desk.ok("run")
    assert (versions(desk, "--unit", "gas"), versions(desk, "--unit", "plain")) == (
        [1, 2, 2],
        [1, 1, 1],
    )
    assert desk.column("profit", "fuel_mwh") == [4700, 4800, 4800, None, None, None]
    assert desk.column("profit", "cost", "--unit", "gas") == [4700 * 20, 4800 * 25, 4800 * 25]
    assert desk.column("fuel", "price") == [20, 25]


@pytest.fixture
def live(any_desk):
    """Three days planned on the morning before the first."""
    any_desk.set_clock("2025-01-05T09:00+01:00")
    any_desk.fleet(tables=QUICK)
    any_desk.ingest([500] * 72)
    any_desk.ok("run")
    return any_desk


@pytest.mark.parametrize(("clock", "expected"), [("11:59:59", [2, 2, 2]), ("12:00:00", [1, 2, 2])])
def test_a_plan_is_firm_from_its_gate_closure(live, clock, expected):
    live.set_clock(f"2025-01-05T{clock}+01:00")
    live.ingest([-50] * 72)
    warning = live.ok("run").err
    assert versions(live) == expected
    assert ("2025-01-06 is firm and stays, although its forecast changed" in warning) == (
        expected[0] == 1
    )


def test_only_force_replans_a_firm_day_and_the_record_says_so(live):
    live.set_clock("2025-01-20T00:00Z")
    live.ingest([-50] * 72)
    live.ok("run")
    assert versions(live) == [1, 1, 1]
    live.ok("run", "--force", "--from", "2025-01-08")
    assert versions(live) == [1, 1, 2]
    live.ok("run", "--force")
    assert versions(live) == [2, 2, 3]
    assert [row["forced"] for row in live.show("plans", "--to", "2025-01-06")] == [False, True]
    assert live.column("runs", "forced") == [False, True, True]


def test_a_gate_that_closes_while_the_solver_runs_keeps_the_plan(live, monkeypatch):
    class Slow(LocalWorkers):
        def solve(self, *work):
            monkeypatch.setenv("DAYAHEAD_NOW", "2025-01-05T12:00:01+01:00")
            return super().solve(*work)

    live.ingest([-50] * 72)
    for name, value in live.env.items():
        monkeypatch.setenv(name, value)
    plan_fleet(Workspace.at(), workers=Slow(1))
    assert versions(live) == [1, 2, 2]


def test_a_day_that_is_settled_while_the_solver_runs_keeps_its_plan(live, monkeypatch):
    class Slow(LocalWorkers):
        def solve(self, *work):
            live.ok("settle")
            return super().solve(*work)

    live.ingest([500] * 24, kind="cleared")
    live.ingest([-50] * 72)
    for name, value in live.env.items():
        monkeypatch.setenv(name, value)
    plan_fleet(Workspace.at(), workers=Slow(1))
    assert versions(live) == [1, 2, 2]


def test_units_are_added_changed_and_retired_without_touching_history(live):
    history = live.show("schedule", "--to", "2025-01-07")
    live.set_clock("2025-01-06T13:00+01:00")
    newcomer = plain_table(name="new", initial={"date": "2025-01-08"})
    live.fleet(plain_table(max_output_mw=120), newcomer, tables=QUICK)
    live.ok("run")
    assert live.show("schedule", "--to", "2025-01-07") == history
    assert live.column("schedule", "output_mw", "--unit", "plain")[-1] == 120
    live.fleet(newcomer, tables=QUICK)
    live.ingest([500] * 24, day=3)
    live.ok("run")
    assert live.column("profit", "unit") == ["new"] * 2 + ["plain"] * 3
    assert [row["status"] for row in live.rows("status")] == ["ok", "retired"]


def test_respelling_the_fleet_file_changes_nothing(desk):
    desk.paper_week()
    desk.ok("run", "--engine", "dp")
    before = desk.dump()
    desk.write(
        "fleet.toml",
        PAPER_FLEET.replace("= 112\n", "= 112.0 # MW\n").replace(
            "cost = 850", "cost = 850, after_off_h = 0"
        ),
    )
    desk.ok("run")
    assert desk.dump() == before
