"""Central commitment: the thermal units of RTS-GMLC meet a demand at least cost, beside Egret.

The demand is the instance's, less all that its renewables can give. Reserves are left out.
"""

import contextlib
import io
import json
import logging
import sys
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from benchmarks.commands import dayahead, reference, verdict
from schedmodel import Prices, Schedule, Unit, build_model, solve_model
from schedmodel.unit.rates import rates_of

INSTANCE = ("units", "rts_gmlc_2020-07-06.json")
GAP = 0.001


def thermal_units(path: Path) -> list[Unit]:
    fleet = tomllib.loads(dayahead(Path(), "import-fleet", path).out)
    return [Unit.parse(table, "UTC") for table in fleet["unit"]]


def net_demand_mw(instance: dict[str, Any]) -> list[float]:
    renewables = [
        plant["power_output_maximum"] for plant in instance["renewable_generators"].values()
    ]
    return [load - sum(given) for load, *given in zip(instance["demand"], *renewables, strict=True)]


def commit(units: list[Unit], demand_mw: list[float], gap: float) -> dict[str, Schedule]:
    """Do as the example in docs/extending.md does."""
    model = build_model(units, Prices.of("2020-07-06T00:00Z", [0] * len(demand_mw)))

    @model.Constraint(model.intervals)
    def demand(model: Any, t: int) -> Any:
        return sum(block.output[t] for block in model.unit.values()) == demand_mw[t]

    model.profit.deactivate()
    model.cost = pyo.Objective(expr=sum(block.cost for block in model.unit.values()))
    return solve_model(model, gap=gap)


def cost_as_egret_counts(schedule: Schedule) -> float:
    """Egret holds each output for a whole hour, which moves half an hour across both ends."""
    rates = rates_of(schedule.unit, schedule.prices)
    first, last = rates.fill([schedule.opening.output_mw, schedule.output_mw[-1]])
    return float(schedule.accounts.cost.sum() + (last - first) @ rates.marginal[0] / 2)


def egret_cost(instance: dict[str, Any], demand_mw: list[float]) -> float:
    from egret.models.unit_commitment import solve_unit_commitment
    from egret.parsers.pglib_uc_parser import create_ModelData

    thermal = {"demand": demand_mw, "reserves": [0] * len(demand_mw), "renewable_generators": {}}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.json")
        path.write_text(json.dumps(instance | thermal))
        data = create_ModelData(str(path))
    del data.data["system"]["reserve_requirement"]
    with contextlib.redirect_stdout(io.StringIO()):
        solved = solve_unit_commitment(
            data,
            "highs",
            solver_tee=False,
            solver_options={"threads": 1, "mip_rel_gap": GAP, "output_flag": False},
            network_constraints="copperplate_power_flow",
        )
    return float(solved.data["system"]["total_cost"])


def main() -> int:
    import egret.models.unit_commitment  # noqa: F401 (nobody is timed for an import)

    for name in ("egret", "pyomo"):
        logging.getLogger(name).setLevel(logging.ERROR)
    path = reference(*INSTANCE)
    instance, units = json.loads(path.read_text()), thermal_units(path)
    demand_mw = net_demand_mw(instance)
    began = time.process_time()
    cost = sum(map(cost_as_egret_counts, commit(units, demand_mw, GAP).values()))
    seconds = time.process_time() - began
    print(f"{len(units)} units, {len(demand_mw)} hours, to a gap of {GAP:.1%}, in CPU time")
    print(f"dayahead {seconds:7.1f} s, cost {cost:,.0f}", flush=True)
    began = time.process_time()
    rival_cost = egret_cost(instance, demand_mw)
    rival_seconds = time.process_time() - began
    print(f"Egret    {rival_seconds:7.1f} s, cost {rival_cost:,.0f}")
    print(f"Egret / dayahead: {rival_seconds / seconds:.2f}")
    apart = 100 * abs(cost / rival_cost - 1)
    return 0 if verdict("difference in cost, in percent", apart, most=100 * GAP) else 1


if __name__ == "__main__":
    sys.exit(main())
