"""How high the output can be, so soon after a start or before a stop.

All outputs here count from the minimum output.
"""

from collections import defaultdict

from schedmodel.milp.timeline import Start, Timeline


class Reach:
    def __init__(self, line: Timeline) -> None:
        self._line = line
        self._widest = line.unit.max_output_mw - line.unit.min_output_mw
        self.after_start: dict[int, dict[Start, float]] = defaultdict(dict)
        """For each point, the starts whose run surely includes it and is still below the top."""
        self._soonest_stop: dict[int, int] = {}
        for start in line.starts:
            self._follow(start)
            soonest = self._soonest_stop.get(start.arrival, line.last)
            self._soonest_stop[start.arrival] = min(soonest, start.earliest_stop)
        self.before_stop = {k: self._look_ahead(k) for k in line.intervals}
        """The same for the stops, by their points. A carried start may arrive in between."""

    def _follow(self, start: Start) -> None:
        line = self._line
        for k in range(start.arrival, min(start.earliest_stop, line.last) + 1):
            hours = line.time_h[k] - line.time_h[start.arrival]
            highest = start.high + line.unit.ramp_up_mw_per_h * hours
            if highest >= self._widest:
                break
            self.after_start[k][start] = highest

    def _look_ahead(self, k: int) -> dict[int, float]:
        line, stops = self._line, {}
        another_run_from = line.last
        for point in range(k, line.last):
            if point > k:
                another_run_from = min(another_run_from, self._soonest_stop.get(point, line.last))
            hours = line.time_h[point] - line.time_h[k]
            highest = line.stop_high + line.unit.ramp_down_mw_per_h * hours
            if point >= another_run_from or highest >= self._widest:
                break
            if point in line.stops:
                stops[point] = highest
        return stops
