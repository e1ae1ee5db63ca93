"""A known schedule, as the binaries that it sets to 1."""

from typing import Any

import numpy as np

from schedmodel.engines import Dispatch
from schedmodel.milp.timeline import Path
from schedmodel.milp.variables import Variables
from schedmodel.state import MW_NOISE, State


def chosen_by(v: Variables, known: Dispatch, opening: State, carried: Path) -> list[Any]:
    """Its starts, stops and passed kinks. Whether the unit is up follows from them."""
    line, unit = v.line, v.line.unit
    online = np.array([opening.online, *(known.online > 0.5)])
    above_min = np.array([opening.output_mw, *known.output_mw]) - unit.min_output_mw
    starts = {(start.kind, start.first): start for start in line.starts}
    chosen, on_a_path, offline_from_h = [], set(carried), -opening.hours
    for point in np.flatnonzero(online[:-1] != online[1:]).tolist():
        if not online[point]:
            kind = unit.startup_after(line.time_h[point] - offline_from_h)
            if start := starts.get((kind, point + 1)):
                chosen.append(v.start(start))
                on_a_path.update(start.path)
            continue
        offline_from_h, last_up = line.time_h[point], point
        while unit.shutdown.duration_h and last_up >= 0 and above_min[last_up] < -MW_NOISE:
            last_up -= 1
        is_carried = opening.phase == "stopping" and point == len(carried)
        if not is_carried and (stop := line.stops.get(last_up)):
            chosen.append(v.stop(last_up))
            on_a_path.update(stop.path)
    return chosen + [
        binary
        for (k, segment), binary in v.model.past_kink.items()
        if online[k] and k not in on_a_path and above_min[k] > v.bands[segment][0]
    ]
