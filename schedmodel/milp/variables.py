"""The decisions, after Morales-España, Gentile and Ramos (2015).

Trajectories are constants on the start and stop binaries, so only the output above the minimum is
left to decide. The opening state comes in through bounds alone, which lets one model serve every
day: `carried_arrival` and `after_opening` are 0 until a state sets them free.
"""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from schedmodel.milp.timeline import Start, Timeline


class Variables:
    def __init__(self, line: Timeline, edges_mw: tuple[float, ...]) -> None:
        unit = line.unit
        self.line = line
        self.model = model = pyo.ConcreteModel()
        floors = [0.0, line.stop_low, *(start.low for start in line.starts)]
        self.deepest = min(floors)
        """How far below the minimum a first or last on-line output can be."""
        levels = [max(edge - unit.min_output_mw, self.deepest) for edge in edges_mw]
        self.bands = {s: band for s, band in enumerate(pairwise(levels)) if band[0] < band[1]}
        """The ends of each cost segment that a unit can use while it is up, less the minimum."""
        model.is_up = pyo.Var(line.points, domain=pyo.Binary)
        model.above_min = pyo.Var(
            line.points, bounds=(self.deepest, unit.max_output_mw - unit.min_output_mw)
        )
        widths = {s: top - bottom for s, (bottom, top) in self.bands.items()}
        model.segment = pyo.Var(line.intervals, list(widths), bounds=lambda _, k, s: (0, widths[s]))
        model.start = pyo.Var([(s.kind, s.first) for s in line.starts], domain=pyo.Binary)
        model.stop = pyo.Var(list(line.stops), domain=pyo.Binary)
        longest_h = max(kind.duration_h for kind in unit.startup)
        self.latest_carried = min(line.last, line.point_at(longest_h))
        model.carried_arrival = pyo.Var(range(1, self.latest_carried + 1), bounds=(0, 0))
        kinds = range(len(unit.startup))
        model.after_opening = pyo.Var(kinds, line.intervals, bounds=(0, 0))
        self.arriving: dict[int, list[Start]] = defaultdict(list)
        for start in line.starts:
            self.arriving[start.arrival].append(start)

    def start(self, start: Start) -> Any:
        return self.model.start[start.kind, start.first]

    def stop(self, point: int) -> Any:
        return self.model.stop[point] if point in self.line.stops else 0

    def arrivals(self, point: int) -> Any:
        """1 if a start arrives at this point, the one under way at the opening included."""
        carried = self.model.carried_arrival[point] if 0 < point <= self.latest_carried else 0
        return carried + sum(self.start(start) for start in self.arriving[point])

    def still_climbing(self, point: int) -> Any:
        """1 if the start under way at the opening arrives after this point."""
        later = range(point + 1, self.latest_carried + 1)
        return sum(self.model.carried_arrival[k] for k in later)

    def rows(self, name: str) -> Any:
        """The rows of one rule, under the name that the checker and the docs give it."""
        if self.model.component(name) is None:
            self.model.add_component(name, pyo.ConstraintList())
        return self.model.component(name)
