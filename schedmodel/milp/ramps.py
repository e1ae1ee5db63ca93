"""The ramps, after Damci-Kurt, Küçükyavuz, Rajan and Atamtürk (2016).

Their rows also hold the range of the output on arrival and at a stop.
"""

from schedmodel.milp.variables import Variables


def add_ramps(v: Variables) -> None:
    line, unit = v.line, v.line.unit
    is_up, above_min = v.model.is_up, v.model.above_min
    widest = unit.max_output_mw - unit.min_output_mw - v.deepest
    for k in line.intervals:
        length = line.time_h[k] - line.time_h[k - 1]
        stays_up = is_up[k - 1] - v.stop(k - 1)
        v.rows("ramp_up").add(
            above_min[k] - above_min[k - 1]
            <= min(unit.ramp_up_mw_per_h * length, widest) * stays_up
            + sum(start.high * v.start(start) for start in v.arriving[k])
            - line.stop_low * v.stop(k - 1)
        )
        v.rows("ramp_down").add(
            above_min[k - 1] - above_min[k]
            <= min(unit.ramp_down_mw_per_h * length, widest) * stays_up
            - sum(start.low * v.start(start) for start in v.arriving[k])
            + line.stop_high * v.stop(k - 1)
        )
