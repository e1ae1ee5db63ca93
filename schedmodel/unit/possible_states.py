"""Whether a unit can be in a given state."""

import math
from dataclasses import replace
from typing import get_args

from schedmodel.errors import InputError
from schedmodel.spec import suggest
from schedmodel.state import MW_NOISE, Phase, State
from schedmodel.unit.transitions import Shutdown, Startup

# A person reads an output off a trajectory to two decimals.
_READING_MW = 0.01


def possible_state(
    state: State, low: float, high: float, startups: tuple[Startup, ...], shutdown: Shutdown
) -> State:
    """Remove a state's noise and name its start type, or raise `InputError` if it cannot occur.

    `low` and `high` are the unit's minimum and maximum output.
    """
    _require_plain_values(state)
    output = next((m for m in (0.0, low, high) if abs(state.output_mw - m) <= MW_NOISE), None)
    output = float(state.output_mw) if output is None else output
    state = State(
        state.phase, float(state.hours), output, state.trajectory_h or None, state.startup
    )
    if state.startup is not None and state.phase != "starting":
        raise InputError(f"a unit that is {state.phase} has no start under way. Remove startup.")
    if state.phase == "starting":
        startup = _start_type(state.startup, startups)
        _require_on_the_way(state, startup, low)
        return replace(state, startup=startup.name)
    if state.phase == "stopping":
        _require_on_the_way(state, shutdown, low)
    elif state.trajectory_h is not None:
        raise InputError(f"a unit that is {state.phase} is on no trajectory. Remove trajectory_h.")
    elif state.phase == "off" and output != 0:
        raise InputError(f"a unit that is off has output_mw = 0, not {output:g}. Correct either.")
    elif state.phase == "running" and not low <= output <= high:
        raise InputError(
            f"a running unit has output_mw between {low:g} and {high:g}, not {output:g}. "
            "Correct it; below the minimum the phase is 'starting' or 'stopping'."
        )
    return state


def _require_plain_values(state: State) -> None:
    if state.phase not in get_args(Phase):
        raise InputError(
            f"unknown phase {state.phase!r}. {suggest(state.phase, list(get_args(Phase)))}"
        )
    for key in ("hours", "output_mw", "trajectory_h"):
        value = getattr(state, key) or 0.0
        if not math.isfinite(value) or value < -MW_NOISE:
            raise InputError(f"{key} must be a number of 0 or more, not {value:g}.")


def _start_type(name: str | None, startups: tuple[Startup, ...]) -> Startup:
    names = [kind.name for kind in startups]
    if name is None and len(startups) == 1:
        return startups[0]
    if name is None:
        raise InputError(f"say which start is under way: set startup to one of {', '.join(names)}.")
    if name not in names:
        raise InputError(f"the unit has no start type {name!r}. {suggest(name, names)}")
    return startups[names.index(name)]


def _require_on_the_way(state: State, way: Startup | Shutdown, low: float) -> None:
    if state.output_mw >= low:
        raise InputError(
            f"at {state.output_mw:g} MW the unit is at or above its minimum output ({low:g}). "
            "Set the phase to 'running'."
        )
    if way.limit_mw is not None:
        if state.trajectory_h is not None:
            raise InputError(f"this unit has limits while {state.phase}. Remove trajectory_h.")
        if not way.floor_mw - MW_NOISE <= state.output_mw <= way.limit_mw + MW_NOISE:
            raise InputError(
                f"while {state.phase}, output_mw lies between floor_mw ({way.floor_mw:g}) and "
                f"limit_mw ({way.limit_mw:g}), not at {state.output_mw:g}. Correct it."
            )
        return
    if state.trajectory_h is None or state.trajectory_h >= way.duration_h:
        raise InputError(
            f"a unit that is {state.phase} is somewhere on its trajectory. "
            f"Set trajectory_h above 0 and below {way.duration_h}."
        )
    expected = way.output_after(state.trajectory_h)
    if abs(state.output_mw - expected) > _READING_MW:
        raise InputError(
            f"{state.trajectory_h:g} h into its trajectory the unit is at {expected:g} MW, "
            f"not {state.output_mw:g}. Correct output_mw or trajectory_h."
        )
    if state.hours < state.trajectory_h:
        raise InputError(
            f"hours ({state.hours:g}) is less than trajectory_h ({state.trajectory_h:g}). "
            "Count the hours since the unit went on-line."
        )
