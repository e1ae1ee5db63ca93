"""Seeded tiny cases whose optimum lies on whole megawatts, so that brute force can find it."""

import random

from schedmodel import InputError, Unit
from tests.support.units import priced, window


def tiny_case(seed, detailed=True):
    """A unit and prices. Without `detailed`, only what the paper's formulation can express."""
    draw = random.Random(seed)
    count = draw.randint(1, 10)
    steps = draw.choice([[60], [60], [30], [15], [60, 30], [15, 60]][: 6 if detailed else 4])
    minutes = [steps[k * len(steps) // count] for k in range(count)]
    level = draw.choice([5, 30, 55])
    values = [(level := level + draw.randint(-35, 35)) for _ in range(count)]
    while True:
        try:
            return Unit.parse(_table(draw, minutes, detailed)), priced(values, minutes)
        except InputError:
            continue


def _table(draw, minutes, detailed):
    low = draw.randint(0, 5)
    high = max(1, low + draw.randint(0, 6))
    per_hour = 60 // min(minutes)
    offs = [0, *sorted(draw.sample([0.5, 1, 2, 3, 4], draw.randint(0, 2) if detailed else 0))]
    table = {
        "name": "tiny",
        "min_output_mw": low,
        "max_output_mw": high,
        "ramp_up_mw_per_h": draw.choice([1, 2, 3, 20]) * per_hour,
        "ramp_down_mw_per_h": draw.choice([1, 2, 3, 20]) * per_hour,
        "min_up_h": draw.choice([0, 0.5, 1, 2, 2.2, 4, 12]),
        "min_down_h": draw.choice([0, 0.5, 1, 1.7, 3]),
        "no_load_cost_per_h": draw.randint(0, 30),
        "marginal_cost": draw.randint(15, 45),
        "startup": [
            {"name": f"after {off}", "after_off_h": off, **_way(draw, low, high, detailed)}
            for off in offs
        ],
        "shutdown": _way(draw, low, high, detailed),
    }
    table["shutdown"].get("trajectory_mw", []).reverse()
    table["initial"] = _initial(draw, table, minutes[0] / 60, detailed)
    if detailed:
        ends = sorted({high, *(draw.randint(1, high) for _ in range(draw.randint(0, 3)))})
        table["marginal_cost"] = [{"up_to_mw": end, "cost": draw.randint(5, 60)} for end in ends]
        table["availability"] = [
            _window(draw, high, sum(minutes) / 60) for _ in range(draw.choice([0, 0, 1, 2]))
        ]
    return table


def _way(draw, low, high, detailed):
    cost = draw.randint(0, 60)
    if low and draw.random() < 0.55:
        below = sorted(draw.randint(0, low - 1) for _ in range(draw.randint(0, 2)))
        return {"cost": cost, "trajectory_mw": [*below, low]}
    limit = draw.randint(0, high + 1)
    floor = draw.randint(0, min(limit, high)) if detailed else 0
    return {"cost": cost, "limit_mw": limit, "floor_mw": floor}


def _initial(draw, table, step_h, detailed):
    phase = draw.choice(["off", "off", "running", "running", "starting", "stopping"])
    state = {"phase": phase, "hours": draw.choice([0, 0.3, 1, 2, 3, 20]), "output_mw": 0}
    low = table["min_output_mw"]
    if phase == "running":
        state["output_mw"] = draw.choice([low, draw.randint(low, table["max_output_mw"])])
    elif phase != "off":
        way = draw.choice(table["startup"]) if phase == "starting" else table["shutdown"]
        if phase == "starting":
            state["startup"] = way["name"]
        state["output_mw"] = draw.randint(0, low)
        if points := way.get("trajectory_mw"):
            along = draw.randint(1, 8) * (0.25 if detailed else step_h)
            points = [0, *points] if phase == "starting" else [*points, 0]
            state |= {"trajectory_h": along, "output_mw": between(points, along)}
    return state


def between(points, hours):
    """Between points that lie an hour apart."""
    whole = min(int(hours), len(points) - 2)
    return points[whole] + min(1, hours - whole) * (points[whole + 1] - points[whole])


def _window(draw, high, horizon_h):
    begin = draw.randint(0, int(horizon_h * 4)) / 4
    level = draw.randint(1, high)
    duty = {"must_run": True} if level % 2 else {"min_output_mw": level}
    rule = draw.choice([duty, {"max_output_mw": 0}, {"max_output_mw": level}])
    return window(begin, begin + draw.choice([0.25, 1, 2, 9]), **rule)
