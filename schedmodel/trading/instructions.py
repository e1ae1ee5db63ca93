"""A schedule as the steps that a control room takes."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from schedmodel.schedule import Schedule
from schedmodel.state import MW_NOISE, State
from schedmodel.trading.interrupted import InterruptedSchedule, drops_of
from schedmodel.unit import Unit
from schedmodel.unit.reserves import Holding

Action = Literal[
    "open", "start", "minimum", "raise", "lower", "stop", "off", "trip", "drop", "hold"
]

_HOUR = dt.timedelta(hours=1)
_MINUTE = dt.timedelta(minutes=1)


@dataclass(frozen=True)
class Instruction:
    """From `at` the output goes from `from_mw` to `to_mw`, which it reaches at `until`."""

    action: Action
    at: dt.datetime
    until: dt.datetime
    from_mw: float
    to_mw: float
    startup: str | None = None
    """A start names its type."""
    holding: Holding | None = None
    """With `hold`, both figures are the MW of this reserve, and say nothing of the output."""

    @property
    def mw_per_minute(self) -> float:
        minutes = (self.until - self.at) / _MINUTE
        return (self.to_mw - self.from_mw) / minutes if minutes else 0.0


def instructions(schedule: Schedule) -> list[Instruction]:
    """List how the schedule opens, and all that changes after that, in order of time."""
    steps = [_opening(schedule)]
    drops = [drop for drop in drops_of(schedule) if drop.from_mw > drop.to_mw or not drop.to_mw]
    for leg in schedule.legs if isinstance(schedule, InterruptedSchedule) else [schedule]:
        while drops and drops[0].at <= leg.prices.start:
            drop = drops.pop(0)
            action: Action = "drop" if drop.to_mw else "trip"
            steps.append(Instruction(action, drop.at, drop.at, drop.from_mw, drop.to_mw))
        edges = pairwise([*leg.prices.starts(), leg.prices.end])
        for (begin, end), states in zip(edges, pairwise([leg.opening, *leg.states]), strict=True):
            for step in _in_interval(schedule.unit, begin, end, *states):
                if _continues(steps[-1], step):
                    steps[-1] = replace(steps[-1], until=step.until, to_mw=step.to_mw)
                else:
                    steps.append(step)
    return sorted([*steps, *_reserve_steps(schedule)], key=lambda step: step.at)


def _reserve_steps(schedule: Schedule) -> list[Instruction]:
    """Give one step for each run of blocks in which a reserve stays the same."""
    steps: list[Instruction] = []
    same_as_last = None
    for held in sorted(schedule.holdings, key=lambda held: (held.reserve, held.span_s)):
        begin, end = (dt.datetime.fromtimestamp(second, dt.UTC) for second in held.span_s)
        if (held.reserve, held.mw, held.status, begin) == same_as_last:
            steps[-1] = replace(steps[-1], until=end)
        else:
            steps.append(Instruction("hold", begin, end, held.mw, held.mw, holding=held))
        same_as_last = held.reserve, held.mw, held.status, end
    return [step for step in steps if step.to_mw]


def _opening(schedule: Schedule) -> Instruction:
    """Describe the opening state. On a trajectory, `until` and `to_mw` are where that ends."""
    unit, state, at = schedule.unit, schedule.opening, schedule.prices.start
    step = Instruction("open", at, at, state.output_mw, state.output_mw, state.startup)
    if state.trajectory_h is None:
        return step
    is_start = state.phase == "starting"
    way = unit.startup_named(state.startup) if is_start else unit.shutdown
    until = at + (way.duration_h - state.trajectory_h) * _HOUR
    return replace(step, until=until, to_mw=unit.min_output_mw if is_start else 0.0)


def _in_interval(
    unit: Unit, begin: dt.datetime, end: dt.datetime, before: State, after: State
) -> Iterator[Instruction]:
    low, old, new = unit.min_output_mw, before.output_mw, after.output_mw
    if after.online and not before.online:
        kind = unit.startup[unit.startup_after(before.hours)]
        until, target = (begin + kind.duration_h * _HOUR, low) if kind.duration_h else (end, new)
        yield Instruction("start", begin, until, old, target, kind.name)
    elif before.online and before.trajectory_h is None:  # a trajectory needs no further step
        if not after.online or after.trajectory_h is not None:
            hours = unit.shutdown.duration_h
            yield Instruction("stop", begin, begin + hours * _HOUR if hours else end, old, 0.0)
        elif abs(new - old) > MW_NOISE:
            yield Instruction("raise" if new > old else "lower", begin, end, old, new)
    if old < low - MW_NOISE <= new:
        at = begin + round((end - begin) / _MINUTE * min(1, (low - old) / (new - old))) * _MINUTE
        yield Instruction("minimum", at, at, low, low)
    if before.online and not after.online and new <= MW_NOISE:
        yield Instruction("off", end, end, 0.0, 0.0)


def _continues(last: Instruction, step: Instruction) -> bool:
    """Say whether a change of load goes on at the rate of the one before it."""
    return (
        step.action in ("raise", "lower")
        and (last.action, last.until) == (step.action, step.at)
        and abs(last.mw_per_minute - step.mw_per_minute) <= MW_NOISE
    )
