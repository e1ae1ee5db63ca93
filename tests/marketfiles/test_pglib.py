import json

import pytest

from flows.fleet import parse_fleet
from schedmodel.unit.rates import rates_of
from tests.support.units import priced

STEAM = {
    "must_run": 0,
    "power_output_minimum": 40.0,
    "power_output_maximum": 100.0,
    "ramp_up_limit": 30.0,
    "ramp_down_limit": 35.0,
    "ramp_startup_limit": 40.0,
    "ramp_shutdown_limit": 45.0,
    "time_up_minimum": 4,
    "time_down_minimum": 2,
    "power_output_t0": 0.0,
    "unit_on_t0": 0,
    "time_down_t0": 9,
    "time_up_t0": 0,
    "startup": [{"lag": 2, "cost": 100.0}, {"lag": 8, "cost": 300.0}],
    "piecewise_production": [
        {"mw": 40.0, "cost": 1000.0},
        {"mw": 70.0, "cost": 1600.0},
        {"mw": 100.0, "cost": 2500.0},
    ],
}
GENERATORS = {
    "steam": STEAM,
    "steep": STEAM
    | {"piecewise_production": [{"mw": 40.0, "cost": 100.0}, {"mw": 100.0, "cost": 2500.0}]},
    "fixed": STEAM
    | {"power_output_maximum": 40.0, "piecewise_production": [{"mw": 40.0, "cost": 800.0}]},
    "from zero": STEAM
    | {
        "power_output_minimum": 0.0,
        "piecewise_production": [{"mw": 0.0, "cost": 50.0}, {"mw": 100.0, "cost": 2050.0}],
    },
    'must "run"': STEAM | {"must_run": 1},
}


def instance(desk, generators=GENERATORS):
    return desk.write("case_2025-01-06.json", json.dumps({"thermal_generators": generators}))


def test_each_unit_costs_what_the_instance_says_at_each_of_its_points(desk):
    fleet = parse_fleet(desk.ok("import-fleet", instance(desk)).out, "imported")
    for unit, generator in zip(fleet.units, GENERATORS.values(), strict=True):
        rates = rates_of(unit, priced([0]))
        for point in generator["piecewise_production"]:
            assert rates.no_load[0] + rates.fill(point["mw"]) @ rates.marginal[0] == pytest.approx(
                point["cost"]
            )
    steam = fleet.units[0]
    assert [steam.startup[steam.startup_after(hours)].cost for hours in (2, 7, 8)] == [
        100,
        100,
        300,
    ]


def test_the_import_is_planned_as_it_stands(desk):
    desk.write(
        "fleet.toml", desk.ok("import-fleet", instance(desk), "--timezone", "Europe/Berlin").out
    )
    desk.ingest([-5] * 12 + [90] * 12)
    desk.ok("run")
    assert set(desk.column("profit", "unit")) == set(GENERATORS)
    assert min(desk.column("schedule", "output_mw", "--unit", 'must "run"')) == 40
    assert set(desk.column("schedule", "output_mw", "--unit", "fixed")) == {0, 40}


def test_it_says_what_it_assumed_and_no_more(desk):
    said = desk.ok("import-fleet", instance(desk)).err
    for assumption in (
        "time zone UTC",
        "delivery day 2025-01-06",
        "currency USD",
        "1 of 5 units must run",
    ):
        assert assumption in said
    told = desk.ok(
        "import-fleet",
        instance(desk),
        "--timezone",
        "UTC",
        "--date",
        "2030-01-01",
        "--currency",
        "eur",
    )
    assert ("assumed" in told.err, "date = 2030-01-01" in told.out) == (False, True)


@pytest.mark.parametrize(
    ("generators", "complaint"),
    [
        ({}, "no thermal_generators"),
        ({"g": {"must_run": 0}}, "generator 'g': the key 'power_output_minimum' is missing"),
        ({"g": STEAM | {"ramp_startup_limit": "fast"}}, "generator 'g': a value is wrong"),
        ({"g": STEAM | {"ramp_up_limit": -1}}, "unit 'g', ramp_up_mw_per_h"),
    ],
)
def test_a_broken_instance_is_refused(desk, generators, complaint):
    result = desk.cli("import-fleet", instance(desk, generators))
    assert (result.code, result.out, complaint in result.err) == (2, "", True)
