"""A unit followed from interval to interval, with a note of each rule that it breaks."""

import math
from collections.abc import Sequence

from schedmodel.checker.rules import TOLERANCE_H, TOLERANCE_MW, Breach
from schedmodel.state import State
from schedmodel.unit import Unit
from schedmodel.unit.transitions import Shutdown, Startup


class Walk:
    """Call `step` for each interval in turn, and then read `breaches`."""

    def __init__(self, unit: Unit, opening: State) -> None:
        self.unit = unit
        self.too_high_mw = unit.max_output_mw + TOLERANCE_MW
        # Any visible step below the minimum output is a shut-down, as it is in the carried state.
        self.too_low_mw = unit.min_output_mw - TOLERANCE_MW / 10
        self.breaches: list[Breach] = []
        self.interval = -1
        self.online = opening.phase != "off"
        self.hours = opening.hours
        self.output = opening.output_mw
        self.along_h = opening.trajectory_h or 0.0
        self.starting: Startup | None = None
        if opening.phase == "starting" and opening.trajectory_h:
            self.starting = next(kind for kind in unit.startup if kind.name == opening.startup)
        self.stopping = opening.phase == "stopping"
        # A shut-down that was under way at the opening is a fact, whatever it cuts short.
        self.stop_is_carried = self.stopping

    def step(self, length: float, online: bool, output: float) -> None:
        """Check the next interval, which lasts `length` hours and ends at `output` MW."""
        self.interval += 1
        if output:
            if not online and not _same(output, 0):
                self._note("offline_output", f"it is off-line at {output:g} MW")
            if not output <= self.too_high_mw:
                self._note("max_output", f"{output:g} MW is above {self.unit.max_output_mw:g} MW")
        if online != self.online:
            if online:
                self._go_online(length, output)
            else:
                self._go_offline(length)
            self.online, self.hours = online, 0.0
        elif self.starting:
            self._follow_start(self.starting, length, output)
        elif self.stopping:
            self._follow_shutdown(length, output)
        elif online:
            self._run(length, output)
        self.hours += length
        self.output = output

    def end_horizon(self) -> None:
        """Check what has to hold at the end of a whole horizon."""
        if self.stopping and not self.stop_is_carried:
            self._note("horizon_end", "the horizon ends during a shut-down that began inside it")

    def _note(self, rule: str, detail: str) -> None:
        self.breaches.append((self.interval, rule, detail))

    def _go_online(self, length: float, output: float) -> None:
        unit = self.unit
        if self.hours < unit.min_down_h - TOLERANCE_H:
            self._note("min_down_time", f"it starts after {self.hours:g} of {unit.min_down_h:g} h")
        reached = [kind for kind in unit.startup if kind.after_off_h <= self.hours + TOLERANCE_H]
        due = reached[-1] if reached else unit.startup[0]
        self.along_h = 0.0
        if due.trajectory_mw:
            self._follow_start(due, length, output)
        elif not _within_limits(due, output):
            self._note("startup_limit", _beyond_limits("first", due, output))

    def _follow_start(self, kind: Startup, length: float, output: float) -> None:
        self.along_h += length
        points = (0.0, *(kind.trajectory_mw or ()))
        self.starting = kind if self.along_h < len(points) - 1 - TOLERANCE_H else None
        expected = _read(points, self.along_h)
        if not _same(output, expected):
            other_type_fits = any(
                _same(output, _read((0.0, *other.trajectory_mw), self.along_h))
                for other in self.unit.startup
                if other.trajectory_mw
            )
            self._note(
                "startup_type" if other_type_fits else "startup_trajectory",
                f"the start {kind.name!r} is at {expected:g} MW here, not {output:g} MW",
            )

    def _run(self, length: float, output: float) -> None:
        unit = self.unit
        if output < self.too_low_mw:
            if unit.shutdown.trajectory_mw and _same(self.output, unit.min_output_mw):
                self.stopping, self.along_h = True, 0.0
                self._follow_shutdown(length, output)
                return
            self.stopping = _within_limits(unit.shutdown, output)
            if not self.stopping:
                self._note("min_output", f"{output:g} MW is below {unit.min_output_mw:g} MW")
        if output != self.output:
            rises, change = output > self.output, abs(output - self.output)
            allowed = length * (unit.ramp_up_mw_per_h if rises else unit.ramp_down_mw_per_h)
            if change > allowed + TOLERANCE_MW:
                self._note(
                    "ramp_up" if rises else "ramp_down",
                    f"output moves by {change:g} MW, and {allowed:g} MW is allowed",
                )

    def _follow_shutdown(self, length: float, output: float) -> None:
        points = self.unit.shutdown.trajectory_mw
        if not points:
            self.stopping = False
            self._note("min_output", f"it stays on-line after falling to {self.output:g} MW")
            return
        self.along_h += length
        expected = _read((*points, 0.0), self.along_h)
        if self.along_h >= len(points) - TOLERANCE_H:
            self.stopping = False
            self._note("shutdown_trajectory", "it is still on-line at the end of its shut-down")
        elif not _same(output, expected):
            self._note("shutdown_trajectory", f"it is at {output:g} MW, not {expected:g} MW")

    def _go_offline(self, length: float) -> None:
        unit, points = self.unit, self.unit.shutdown.trajectory_mw
        if self.hours < unit.min_up_h - TOLERANCE_H and not self.stop_is_carried:
            self._note("min_up_time", f"it stops after {self.hours:g} of {unit.min_up_h:g} h")
        if self.starting:
            self._note("startup_trajectory", "it goes off-line before its start is finished")
        elif not points:
            if not _within_limits(unit.shutdown, self.output):
                self._note("shutdown_limit", _beyond_limits("last", unit.shutdown, self.output))
        else:
            along_h = length + (self.along_h if self.stopping else 0.0)
            began = self.stopping or _same(self.output, unit.min_output_mw)
            if not began or along_h < len(points) - TOLERANCE_H:
                self._note("shutdown_trajectory", f"it drops off-line from {self.output:g} MW")
        self.starting, self.stopping, self.stop_is_carried = None, False, False


def _same(one: float, other: float) -> bool:
    return abs(one - other) <= TOLERANCE_MW


def _read(points: Sequence[float], hours: float) -> float:
    """Interpolate between points that lie an hour apart. Past the end, give the last one."""
    whole = math.floor(hours)
    if whole >= len(points) - 1:
        return points[-1]
    return points[whole] + (hours - whole) * (points[whole + 1] - points[whole])


def _within_limits(way: Startup | Shutdown, output: float) -> bool:
    if way.limit_mw is None:
        return False
    return way.floor_mw - TOLERANCE_MW <= output <= way.limit_mw + TOLERANCE_MW


def _beyond_limits(which: str, way: Startup | Shutdown, output: float) -> str:
    return (
        f"its {which} on-line output is {output:g} MW, "
        f"not between {way.floor_mw:g} and {way.limit_mw:g} MW"
    )
