"""Equations (1) to (16) of Arroyo and Conejo (2004), in the paper's own symbols.

`p` is the output at the end of an interval. `v` is 1 while on-line, `y` in the first on-line
interval and `z` in the first off-line one. The paper leaves out the minimum times and the
horizon's first hours; those rows are added here. Shorter intervals resample the trajectories.
"""

import math
from typing import Any

import pyomo.environ as pyo

from schedmodel.engines import FEASIBLE_MW, Dispatch
from schedmodel.errors import UnsupportedError
from schedmodel.milp.highs import SOLVER, Program, deadline_after, maximise
from schedmodel.milp.matrix import Columns, constraints_of
from schedmodel.prices import Prices
from schedmodel.state import HOURS_NOISE, State
from schedmodel.unit import Unit
from schedmodel.unit.rates import rates_of


def optimize(
    unit: Unit,
    opening: State,
    prices: Prices,
    hint: Dispatch | None = None,
    time_limit_s: float | None = None,
) -> Dispatch:
    """Solve the paper's model. It is solved as published, so the hint is left aside."""
    _require_expressible(unit, opening, prices)
    deadline = deadline_after(time_limit_s)
    model = _Paper(unit, opening, prices).model
    columns = Columns(model)
    gains, constant = columns.linear(model.profit.expr)
    rows = [columns.rows(constraints_of(model))]
    values = maximise(Program(columns.bounds, columns.integers, rows, gains), deadline)
    online, output = (values[columns.of(var.values())] for var in (model.v, model.p))
    return Dispatch(online, output, float(gains @ values + constant), SOLVER)


def _require_expressible(unit: Unit, opening: State, prices: Prices) -> None:
    steps = (opening.trajectory_h or 0) / prices.hours[0]
    beyond = {
        "several start types": len(unit.startup) > 1,
        "a cost curve": isinstance(unit.marginal_cost, tuple) and len(unit.marginal_cost) > 1,
        "fuel": unit.fuel is not None,
        "availability windows": bool(unit.availability),
        "floor_mw": bool(unit.startup[0].floor_mw or unit.shutdown.floor_mw),
        "a change of interval length": len(set(prices.minutes.tolist())) > 1,
        "an opening state between two points of a trajectory": steps != round(steps),
    }
    found = [what for what, present in beyond.items() if present]
    if found:
        raise UnsupportedError(
            f"unit {unit.name!r}: the paper engine cannot express {' or '.join(found)}. "
            "Use the milp engine."
        )


class _Paper:
    """Builds the model. `p`, `v`, `y` and `z` also give the constants outside the horizon."""

    def __init__(self, unit: Unit, opening: State, prices: Prices) -> None:
        self.unit, self.opening = unit, opening
        self.h = h = float(prices.hours[0])
        self.K = len(prices)
        startup, shutdown = unit.startup[0], unit.shutdown
        up = [startup.output_after(i * h) for i in range(1, self._steps(startup.duration_h) + 1)]
        down = [shutdown.output_after(i * h) for i in range(self._steps(shutdown.duration_h))]
        self.PU = up or [min(startup.limit_mw or 0, unit.max_output_mw)]
        self.PD = down or [min(shutdown.limit_mw or 0, unit.max_output_mw)]
        self.UD, self.DD = len(self.PU), len(self.PD)
        self.model = model = pyo.ConcreteModel()
        hours = range(1, self.K + 1)
        model.p = pyo.Var(hours, bounds=(0, unit.max_output_mw))
        model.v, model.y, model.z = (pyo.Var(hours, domain=pyo.Binary) for _ in range(3))
        model.rows = pyo.ConstraintList()
        self._add_boundary()
        for k in hours:
            self._add_equations(k)
            self._add_minimum_times(k)
        rates = rates_of(unit, prices)
        model.profit = pyo.Objective(  # (14) to (16)
            sense=pyo.maximize,
            expr=sum(
                (rates.price[k - 1] - rates.marginal[k - 1, 0])
                * h
                * (self.p(k) + self.p(k - 1))
                / 2
                - rates.no_load[k - 1] * self.v(k)
                - rates.startup[k - 1, 0] * self.y(k)
                - rates.shutdown[k - 1] * self.z(k)
                for k in hours
            ),
        )

    def p(self, k: int) -> Any:
        return self.model.p[k] if k > 0 else self.opening.output_mw

    def v(self, k: int) -> Any:
        return self.model.v[k] if k > 0 else int(self.opening.online)

    def y(self, k: int) -> Any:
        if k > 0:
            return self.model.y[k]
        along = self._steps(self.opening.trajectory_h or self.h)
        return int(self.opening.phase == "starting" and k == 1 - along)

    def z(self, k: int) -> Any:
        """No stop follows the horizon, so a shut-down that begins inside it ends inside it."""
        return self.model.z[k] if 1 <= k <= self.K else int(k == self._carried_stop())

    def starting(self, k: int) -> Any:
        """Give the sum that is 1 while the unit is on its start-up trajectory."""
        return sum(self.y(k - i + 1) for i in range(1, self.UD + 1))

    def stopping(self, k: int) -> Any:
        """Give the sum that is 1 while the unit is on its shut-down trajectory."""
        return sum(self.z(k + i) for i in range(1, self.DD + 1))

    def _add_equations(self, k: int) -> None:
        unit, add, p, v, y, z = self.unit, self._add, self.p, self.v, self.y, self.z
        low, high = unit.min_output_mw, unit.max_output_mw
        up, down = self.starting(k), self.stopping(k)
        rising = sum(self.PU[i - 1] * y(k - i + 1) for i in range(1, self.UD + 1))
        falling = sum(self.PD[i - 1] * z(k + self.DD - i + 1) for i in range(1, self.DD + 1))
        if unit.startup[0].trajectory_mw:
            add(p(k) >= low * (v(k) - down - up) + rising)  # (1)
            add(p(k) >= self.PU[-1] * (down + up - 1))  # (11)
        if unit.shutdown.trajectory_mw:
            add(p(k) >= low * (v(k) - down - up) + falling)  # (2)
            add(p(k) >= self.PD[0] * (down + up - 1))  # (12)
        if not (unit.startup[0].trajectory_mw and unit.shutdown.trajectory_mw):
            add(p(k) >= low * (v(k) - down - up))  # (13)
        add(p(k) <= rising + high * (v(k) - up))  # (3)
        add(p(k) <= falling + high * (v(k) - down))  # (4)
        add(p(k) - p(k - 1) <= high * up + unit.ramp_up_mw_per_h * self.h * (v(k) - up))  # (5)
        was_down, fall = self.stopping(k - 1), unit.ramp_down_mw_per_h * self.h
        add(p(k - 1) - p(k) <= high * was_down + fall * (v(k - 1) - was_down))  # (6)
        add(y(k) - z(k) == v(k) - v(k - 1))  # (7)
        add(v(k) >= up)  # (8)
        add(v(k) >= down)  # (9)
        add(y(k) + sum(z(k + i - 1) for i in range(1, self.UD + self.DD)) <= 1)  # (10)

    def _add_minimum_times(self, k: int) -> None:
        up, down = (max(1, self._steps(t)) for t in (self.unit.min_up_h, self.unit.min_down_h))
        self._add(sum(self.y(i) for i in range(max(1, k - up + 1), k + 1)) <= self.v(k))
        self._add(sum(self.z(i) for i in range(max(1, k - down + 1), k + 1)) <= 1 - self.v(k))

    def _add_boundary(self) -> None:
        """Carry the opening state. As printed, the unit could drop off-line at once in hour 1."""
        unit, opening = self.unit, self.opening
        low, high = unit.shutdown.output_range(unit.min_output_mw, unit.max_output_mw)
        may_leave = opening.online and low - FEASIBLE_MW <= opening.output_mw <= high + FEASIBLE_MW
        still_to_climb = self.UD - self._steps(opening.trajectory_h or self.UD * self.h)
        earliest = self.DD + (still_to_climb if opening.phase == "starting" else 0)
        for k in range(1, self.K + 1):
            if opening.phase == "stopping":
                if k <= self._carried_stop():
                    self._add(self.z(k) == int(k == self._carried_stop()))
                continue
            if k < earliest or (k == self.DD and not may_leave):
                self._add(self.z(k) == 0)
            owed_h = (unit.min_up_h if opening.online else unit.min_down_h) - opening.hours
            if k <= self._steps(owed_h):
                self._add(self.v(k) == int(opening.online))

    def _carried_stop(self) -> int:
        """Give the first off-line interval of a shut-down that is under way, or else 0."""
        if self.opening.phase != "stopping":
            return 0
        return self.DD - self._steps(self.opening.trajectory_h or 0)

    def _steps(self, hours: float) -> int:
        return math.ceil(hours / self.h - HOURS_NOISE)

    def _add(self, row: Any) -> None:
        self.model.rows.add(row)
