"""The states that a unit passes through.

A state follows from the past alone. So a schedule can be cut anywhere, and what comes after the
cut never changes the state that is carried across it.
"""

from schedmodel.prices import Bools, Floats
from schedmodel.state import HOURS_NOISE, MW_NOISE, State
from schedmodel.unit import Unit
from schedmodel.unit.transitions import Startup


def trace(unit: Unit, opening: State, hours: Floats, online: Bools, output: Floats) -> list[State]:
    """List the state at the end of each interval."""
    states = []
    state = opening
    for length, is_on, output_mw in zip(
        hours.tolist(), online.tolist(), output.tolist(), strict=True
    ):
        state = _advance(unit, state, length, is_on, output_mw)
        states.append(state)
    return states


def states_before_starts(opening: State, hours: Floats, online: Bools) -> dict[int, State]:
    """Give the opening state of the first interval, and of each one in which the unit starts.

    The accounts need no others, and these cost a small part of a whole `trace`.
    """
    states, was_on, off_h = {0: opening}, opening.online, opening.hours
    for t, (length, is_on) in enumerate(zip(hours.tolist(), online.tolist(), strict=True)):
        if not is_on:
            off_h = length if was_on else off_h + length
        elif t and not was_on:
            states[t] = State("off", _plus(off_h, 0.0), 0.0)
        was_on = is_on
    return states


def _advance(unit: Unit, before: State, length: float, is_on: bool, output_mw: float) -> State:
    hours = _plus(before.hours if before.online == is_on else 0.0, length)
    if not is_on:
        return State("off", hours, output_mw)
    if not before.online:
        return _starting(
            unit, unit.startup[unit.startup_after(before.hours)], hours, length, output_mw
        )
    along_h = _plus(before.trajectory_h or 0.0, length)
    if before.phase == "starting" and before.trajectory_h is not None:
        return _starting(unit, unit.startup_named(before.startup), hours, along_h, output_mw)
    if output_mw < unit.min_output_mw - MW_NOISE:
        return State("stopping", hours, output_mw, along_h if unit.shutdown.duration_h else None)
    return State("running", hours, output_mw)


def _starting(unit: Unit, kind: Startup, hours: float, along_h: float, output_mw: float) -> State:
    if along_h < kind.duration_h - HOURS_NOISE:
        return State("starting", hours, output_mw, along_h, kind.name)
    if output_mw < unit.min_output_mw - MW_NOISE:
        return State("starting", hours, output_mw, None, kind.name)
    return State("running", hours, output_mw)


def _plus(hours: float, length: float) -> float:
    return round(hours + length, 9)  # the same sum wherever the schedule was cut
