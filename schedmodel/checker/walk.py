"""A unit followed from interval to interval."""

import math
from collections.abc import Iterator, Sequence

from schedmodel.checker.rules import TOLERANCE_H, TOLERANCE_MW, Breach
from schedmodel.state import State
from schedmodel.unit import Unit
from schedmodel.unit.transitions import Shutdown, Startup


class Walk:
    def __init__(self, unit: Unit, opening: State) -> None:
        self.unit = unit
        self.online = opening.phase != "off"
        self.hours = opening.hours
        self.output = opening.output_mw
        self.along_h = opening.trajectory_h or 0.0
        self.climbing: Startup | None = None
        if opening.phase == "starting" and opening.trajectory_h:
            self.climbing = next(kind for kind in unit.startup if kind.name == opening.startup)
        self.stopping = opening.phase == "stopping"
        # A shut-down that was under way at the opening is a fact, whatever it cuts short.
        self.stop_is_carried = self.stopping

    def step(self, length: float, online: bool, output: float) -> Iterator[Breach]:
        if not online and not _same(output, 0):
            yield "offline_output", f"it is off-line at {output:g} MW"
        if not output <= self.unit.max_output_mw + TOLERANCE_MW:
            yield "max_output", f"{output:g} MW is above {self.unit.max_output_mw:g} MW"
        if online and not self.online:
            yield from self._go_online(length, output)
        elif self.online and not online:
            yield from self._go_offline(length)
        elif self.climbing:
            yield from self._climb(self.climbing, length, output)
        elif self.stopping:
            yield from self._descend(length, output)
        elif online:
            yield from self._run(length, output)
        self.hours = length + (self.hours if online == self.online else 0)
        self.online, self.output = online, output

    def finish(self) -> Iterator[Breach]:
        if self.stopping and not self.stop_is_carried:
            yield "horizon_end", "the horizon ends during a shut-down that began inside it"

    def _go_online(self, length: float, output: float) -> Iterator[Breach]:
        if self.hours < self.unit.min_down_h - TOLERANCE_H:
            yield "min_down_time", f"it starts after {self.hours:g} of {self.unit.min_down_h:g} h"
        kinds = self.unit.startup
        reached = [kind for kind in kinds if kind.after_off_h <= self.hours + TOLERANCE_H]
        due = reached[-1] if reached else kinds[0]
        self.along_h = 0.0
        if due.trajectory_mw:
            yield from self._climb(due, length, output)
        elif not _within_limits(due, output):
            yield "startup_limit", _beyond_limits("first", due, output)

    def _climb(self, kind: Startup, length: float, output: float) -> Iterator[Breach]:
        self.along_h += length
        points = (0.0, *(kind.trajectory_mw or ()))
        self.climbing = kind if self.along_h < len(points) - 1 - TOLERANCE_H else None
        expected = _read(points, self.along_h)
        if not _same(output, expected):
            other_type_fits = any(
                _same(output, _read((0.0, *other.trajectory_mw), self.along_h))
                for other in self.unit.startup
                if other.trajectory_mw
            )
            rule = "startup_type" if other_type_fits else "startup_trajectory"
            yield rule, f"the start {kind.name!r} is at {expected:g} MW here, not {output:g} MW"

    def _run(self, length: float, output: float) -> Iterator[Breach]:
        unit = self.unit
        # Any visible step below the minimum output is a shut-down, as it is in the carried state.
        if output < unit.min_output_mw - TOLERANCE_MW / 10:
            if unit.shutdown.trajectory_mw and _same(self.output, unit.min_output_mw):
                self.stopping, self.along_h = True, 0.0
                yield from self._descend(length, output)
                return
            self.stopping = _within_limits(unit.shutdown, output)
            if not self.stopping:
                yield "min_output", f"{output:g} MW is below {unit.min_output_mw:g} MW"
        for rule, change, per_hour in (
            ("ramp_up", output - self.output, unit.ramp_up_mw_per_h),
            ("ramp_down", self.output - output, unit.ramp_down_mw_per_h),
        ):
            if change > per_hour * length + TOLERANCE_MW:
                yield (
                    rule,
                    f"output moves by {change:g} MW, and {per_hour * length:g} MW is allowed",
                )

    def _descend(self, length: float, output: float) -> Iterator[Breach]:
        points = self.unit.shutdown.trajectory_mw
        if not points:
            self.stopping = False
            yield "min_output", f"it stays on-line after falling to {self.output:g} MW"
            return
        self.along_h += length
        expected = _read((*points, 0.0), self.along_h)
        if self.along_h >= len(points) - TOLERANCE_H:
            self.stopping = False
            yield "shutdown_trajectory", "it is still on-line at the end of its shut-down"
        elif not _same(output, expected):
            yield "shutdown_trajectory", f"it is at {output:g} MW, not {expected:g} MW"

    def _go_offline(self, length: float) -> Iterator[Breach]:
        unit, points = self.unit, self.unit.shutdown.trajectory_mw
        if self.hours < unit.min_up_h - TOLERANCE_H and not self.stop_is_carried:
            yield "min_up_time", f"it stops after {self.hours:g} of {unit.min_up_h:g} h"
        if self.climbing:
            yield "startup_trajectory", "it goes off-line before its start is finished"
        elif not points:
            if not _within_limits(unit.shutdown, self.output):
                yield "shutdown_limit", _beyond_limits("last", unit.shutdown, self.output)
        else:
            along_h = length + (self.along_h if self.stopping else 0.0)
            began = self.stopping or _same(self.output, unit.min_output_mw)
            if not began or along_h < len(points) - TOLERANCE_H:
                yield "shutdown_trajectory", f"it drops off-line from {self.output:g} MW"
        self.climbing, self.stopping, self.stop_is_carried = None, False, False


def _same(one: float, other: float) -> bool:
    return abs(one - other) <= TOLERANCE_MW


def _read(points: Sequence[float], hours: float) -> float:
    """Between points that lie an hour apart; past the end, the last one."""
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
