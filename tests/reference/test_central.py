import json
import tomllib

import pytest

from benchmarks.central import INSTANCE, commit, net_demand_mw
from schedmodel import Unit


def test_the_thermal_units_of_rts_gmlc_meet_the_first_hours_of_its_demand(reference, desk):
    path = reference.joinpath(*INSTANCE)
    units = [Unit.parse(t) for t in tomllib.loads(desk.ok("import-fleet", path).out)["unit"]]
    demand_mw = net_demand_mw(json.loads(path.read_text()))[:4]
    schedules = commit(units, demand_mw, gap=0.01).values()
    assert len(schedules) == 73
    assert sum(schedule.output_mw for schedule in schedules) == pytest.approx(demand_mw)
