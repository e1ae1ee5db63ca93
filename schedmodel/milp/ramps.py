"""The ramps, after Damci-Kurt, Küçükyavuz, Rajan and Atamtürk (2016).

The same constraints hold the output within its limits where a start arrives and a stop begins.

`b` is the unit's Pyomo block, whose variables `variables.py` adds. `line` is its `Timeline`, which
has the constants. All levels are in MW above the minimum output, like `b.above_min`. A shut-down
begins from an output between `line.stop_low` and `line.stop_high`. Each `s` is a `Start` that
becomes dispatchable at point `t`, with an output between `s.low` and `s.high`.
"""

from typing import Any

from schedmodel.milp.timeline import Timeline
from schedmodel.milp.variables import Block


def add_ramps(b: Block, line: Timeline) -> None:
    """Limit the change of output between two dispatchable points."""
    unit = line.unit
    span_mw = unit.max_output_mw - unit.min_output_mw - line.lowest_above_min

    @b.Constraint(b.intervals)
    def ramp_up(b: Block, t: int) -> Any:
        ramp = min(unit.ramp_up_mw_per_h * line.hours[t], span_mw)
        return b.above_min[t] - b.above_min[t - 1] <= (
            ramp * b.dispatchable[t - 1]
            - (ramp + line.stop_low) * b.stop[t - 1]
            + sum(s.high * b.start[s.kind, s.first_on] for s in line.arriving[t] if s.high)
        )

    @b.Constraint(b.intervals)
    def ramp_down(b: Block, t: int) -> Any:
        ramp = min(unit.ramp_down_mw_per_h * line.hours[t], span_mw)
        return b.above_min[t - 1] - b.above_min[t] <= (
            ramp * b.dispatchable[t - 1]
            - (ramp - line.stop_high) * b.stop[t - 1]
            - sum(s.low * b.start[s.kind, s.first_on] for s in line.arriving[t] if s.low)
        )
