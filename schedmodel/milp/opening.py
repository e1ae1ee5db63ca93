"""The state in which the horizon opens, and the minimum time that the unit still owes in it."""

import pyomo.environ as pyo

from schedmodel.milp.timeline import OPENING, Timeline
from schedmodel.milp.variables import Block, none_of, started
from schedmodel.state import State


def opening_constraints(b: Block, line: Timeline, state: State) -> Block:
    """Give a new block with the constraints that tie the variables of `b` to the opening state.

    `b` is only read, so one `b` can serve many days at once.
    """
    opening = pyo.Block(concrete=True)
    dispatchable = state.phase in ("running", "starting") and not state.trajectory_h
    above_min = state.output_mw - line.unit.min_output_mw if dispatchable else 0.0
    opening.state = pyo.Constraint(pyo.Any)
    opening.state["output"] = b.output[OPENING] == state.output_mw
    opening.state["online"] = b.online[OPENING] == int(state.online)
    opening.state["dispatchable"] = b.dispatchable[OPENING] == int(dispatchable)
    opening.state["above_min"] = b.above_min[OPENING] == above_min

    may_be_first = set()
    if state.phase in ("running", "starting"):
        earliest_stop = line.earliest_stop(line.carried_arrival, -state.hours)
        stops = sum(b.stop[t] for t in range(OPENING, earliest_stop))
        starts = started(b, (s for s in line.starts if s.first_on <= earliest_stop + 1))
        opening.min_up_time = pyo.Constraint(expr=none_of(stops + starts))
    else:
        first_off = line.carried_first_off
        offline_from_h = line.time_h[first_off - 1] if state.online else -state.hours
        too_soon = []
        for start in line.starts:
            off_h = line.time_h[start.first_on - 1] - offline_from_h
            if start.first_on <= first_off or off_h < line.least_off_h(start.kind):
                too_soon.append(start)
            elif start.kind == line.unit.startup_after(off_h):
                may_be_first.add((start.kind, start.first_on))
        opening.min_down_time = pyo.Constraint(expr=none_of(started(b, too_soon)))

    others = sum(share for index, share in b.first_start.items() if index not in may_be_first)
    opening.startup_type = pyo.Constraint(expr=none_of(others))
    if may_be_first:
        first_starts = sum(b.first_start[index] for index in sorted(may_be_first))
        opening.one_first_start = pyo.Constraint(expr=first_starts <= 1)
    return opening
