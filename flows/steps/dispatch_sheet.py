"""The dispatch sheet: each unit's steps through a day, in sentences for the control room."""

from collections.abc import Iterable
from typing import Any

from schedmodel.market import Market
from schedmodel.schedule import Schedule
from schedmodel.trading.instructions import Instruction, instructions


def dispatch_rows(schedules: Iterable[Schedule], market: Market) -> list[dict[str, Any]]:
    """Give a row for each step, by unit and then by time. Its sentence is in local time."""
    return [
        {
            "unit": schedule.unit.name,
            "time": step.at,
            "action": step.action,
            "startup": step.startup,
            "from_mw": step.from_mw,
            "to_mw": step.to_mw,
            "until": step.until,
            "instruction": _sentence(step, schedule, market),
        }
        for schedule in schedules
        for step in instructions(schedule)
    ]


def _sentence(step: Instruction, schedule: Schedule, market: Market) -> str:
    at, until = (instant.astimezone(market.local_zone) for instant in (step.at, step.until))
    day = f" on {until:%Y-%m-%d}" * (until.date() != at.date())
    zone = f" {until:%Z}" * (until.utcoffset() != at.utcoffset())
    old, new = _mw(step.from_mw), _mw(step.to_mw)
    end = f"{until:%H:%M}{zone}{day}"
    target = f"{new} at {end}"
    kind = f"{step.startup} start" if len(schedule.unit.startup) > 1 else "start"
    rate = f"{abs(step.mw_per_minute):.3g} MW/min"
    if held := step.holding:
        way = {"up": "upward", "down": "downward", "both": "both ways"}[held.direction]
        doubt = " It is not won yet." * (held.status != "won")
        return f"Keep {new} free {way} for the reserve {held.reserve}, until {end}.{doubt}"
    if step.action == "open" and not schedule.opening.online:
        return "The day opens off-line."
    if step.action == "open" and step.until > step.at:
        way = kind if step.startup else "shut-down"
        return f"The day opens at {old}. Go on with the {way}, and reach {target}."
    return {
        "open": f"The day opens on-line at {old}.",
        "start": f"Begin the {kind}, and reach {target}.",
        "minimum": f"The minimum output of {new} is reached.",
        "raise": f"Raise the load from {old} to {target} ({rate}).",
        "lower": f"Lower the load from {old} to {target} ({rate}).",
        "stop": f"Begin the shut-down from {old}, and reach {target}.",
        "off": "The unit is off-line.",
        "trip": f"Trip or outage: the output falls from {old} to 0 MW at once.",
        "drop": f"Derate: the output falls from {old} to {new} at once.",
    }[step.action]


def _mw(value: float) -> str:
    return f"{round(value, 1):zg} MW"
