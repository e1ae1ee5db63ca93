"""The plants and the price windows on which the engines are timed."""

from dataclasses import dataclass
from typing import Any

from schedmodel import Prices, State, Unit, solve

WINDOW_H = 48


@dataclass(frozen=True)
class Case:
    unit: Unit
    opening: State
    prices: Prices


def _figures(*values: float) -> dict[str, float]:
    keys = "min_output_mw max_output_mw ramp_up_mw_per_h ramp_down_mw_per_h min_up_h min_down_h"
    return dict(zip([*keys.split(), "no_load_cost_per_h"], values, strict=True))


def _starts(*kinds: tuple[float, float, list[float]]) -> list[dict[str, Any]]:
    return [
        {"name": name, "after_off_h": after_off_h, "cost": cost, "trajectory_mw": trajectory}
        for name, (after_off_h, cost, trajectory) in zip(
            ("hot", "warm", "cold"), kinds, strict=True
        )
    ]


# The case study of Arroyo and Conejo (2004).
PAPER = Unit.parse(
    {
        "name": "paper",
        **_figures(112, 294, 60, 50, 3, 3, 100),
        "marginal_cost": 38,
        "startup": [{"cost": 850, "trajectory_mw": [37, 75, 112]}],
        "shutdown": {"cost": 56, "trajectory_mw": [112, 70, 30]},
        "initial": {"phase": "running", "hours": 11, "output_mw": 170},
    }
)

# Invented but typical, at the fuel prices of 2024.
CCGT = Unit.parse(
    {
        "name": "ccgt",
        **_figures(160, 400, 200, 240, 4, 3, 3200),
        "marginal_cost": [
            {"up_to_mw": 240, "cost": 68},
            {"up_to_mw": 340, "cost": 72},
            {"up_to_mw": 400, "cost": 79},
        ],
        "startup": _starts(
            (0, 14000, [80, 160]), (12, 22000, [40, 100, 160]), (48, 35000, [20, 60, 110, 160])
        ),
        "shutdown": {"cost": 1000, "trajectory_mw": [160, 70]},
        "initial": {"phase": "off", "hours": 30, "output_mw": 0},
    }
)
COAL = Unit.parse(
    {
        "name": "coal",
        **_figures(220, 550, 120, 140, 12, 8, 4000),
        "marginal_cost": 64,
        "startup": _starts(
            (0, 30000, [70, 150, 220]),
            (16, 48000, [30, 80, 130, 180, 220]),
            (60, 70000, [20, 45, 75, 110, 145, 180, 220]),
        ),
        "shutdown": {"cost": 2500, "trajectory_mw": [220, 140, 60]},
        "initial": {"phase": "running", "hours": 40, "output_mw": 300},
    }
)
PEAKER = Unit.parse(
    {
        "name": "peaker",
        **_figures(48, 120, 480, 480, 1, 1, 1100),
        "marginal_cost": 104,
        "startup": [{"cost": 2500, "limit_mw": 120, "floor_mw": 48}],
        "shutdown": {"cost": 0, "limit_mw": 120, "floor_mw": 48},
        "initial": {"phase": "off", "hours": 100, "output_mw": 0},
    }
)
PLANTS = (CCGT, COAL, PEAKER)


def with_limits(unit: Unit) -> Unit:
    """What Egret and PyPSA can both express: limits, one start type and one marginal cost."""
    low, curve = unit.min_output_mw, unit.marginal_cost
    start, stop = (
        {"cost": way.cost, "limit_mw": way.limit_mw or low, "floor_mw": low}
        for way in (unit.startup[0], unit.shutdown)
    )
    marginal = curve[0].cost if isinstance(curve, tuple) else curve
    changes = {"startup": [start], "shutdown": stop, "marginal_cost": marginal}
    return Unit.parse(unit.model_dump(exclude_unset=True) | changes)


def rolling_cases(unit: Unit, prices: Prices, count: int, hours: int = WINDOW_H) -> list[Case]:
    """Roll a unit day by day through hourly prices, and keep `count` evenly spread windows."""
    days = (len(prices) - hours) // 24 + 1
    cases, state = [], unit.accept(unit.initial.state)
    for day in range(days):
        window = prices.part(24 * day, 24 * day + hours)
        cases.append(Case(unit, state, window))
        state = solve(unit, window.part(0, WINDOW_H), state, "dp").states[23]
    return cases[:: days // count][:count]
