"""What a unit delivered in each quarter-hour and what that cost, counted a second time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby

from dayahead.audit.verify.findings import Complaint, differences
from dayahead.audit.verify.quarters import QUARTER_H, by_quarter, quarters_of
from dayahead.audit.verify.recount import COSTS, Recount, recount
from dayahead.audit.verify.unit_record import UnitRecord
from db.records import Record, Records
from schedmodel.state import MW_NOISE
from schedmodel.trading.interrupted import drops_of

IDLE_SHARE = 0.05
"""Below this share of the maximum output, a meter shows a unit that is not running."""


@dataclass
class Quarter:
    start_s: int
    scheduled_mw: float
    reading_mw: float | None
    online: bool
    costs: dict[str, float]
    use: dict[str, float]
    """The quantities that limits count. Fuel is split among the three `FUELS`."""
    to_trip_h: float
    """The unit trips so long after `start_s`, within the schedule's interval. Else it is 0."""
    hours: float = 0.0
    """At its end the unit has been on-line or off-line so long. Only a disputed day counts it."""
    is_disputed: bool = False
    """The meter and the schedule disagree on whether the unit ran, and `online` is the meter's."""

    @property
    def delivered_mw(self) -> float:
        if self.reading_mw is None or abs(self.reading_mw - self.scheduled_mw) <= MW_NOISE:
            return self.scheduled_mw
        return self.reading_mw


def delivered(records: Records, plan_id: int, meter_version_id: int | None) -> list[Quarter]:
    """Follow the meter where there is one, and the schedule elsewhere."""
    day = recount(records.plan(plan_id))
    readings, quarters = by_quarter(records.series(meter_version_id), "value"), []
    trips_s = [drop.at_s for drop in drops_of(day.plan.schedule) if not drop.to_mw]
    for row, sums in zip(day.plan.intervals, day.intervals, strict=True):
        starts, mean_mw = quarters_of(row), sums["energy_mwh"] * 60 / row.minutes
        for at in starts:
            shares = (1 / len(starts),) * 2 + (at == starts[0],) * 2  # a start is paid at once
            costs = {key: sums[key] * share for key, share in zip(COSTS, shares, strict=True)}
            use = {
                key: sums[key] / len(starts)
                for key in ("online_h", "energy_mwh", "output_fuel", "no_load_fuel")
            }
            use |= {key: sums[key] * (at == starts[0]) for key in ("starts", "start_fuel")}
            to_trip_s = max((s - at for s in trips_s if at < s < starts.stop), default=0)
            quarter = Quarter(
                at, mean_mw, readings.get(at), row.online, costs, use, to_trip_s / 3600
            )
            if quarter.delivered_mw != mean_mw:
                costs["variable_cost"] = day.costs.variable_per_h(quarter.delivered_mw) * QUARTER_H
                use["output_fuel"] = day.costs.fuel_mwh_per_h(quarter.delivered_mw) * QUARTER_H
                # What a unit draws at a standstill is settled, but gives no limit anything back.
                use["energy_mwh"] = max(quarter.delivered_mw, 0.0) * QUARTER_H
            quarters.append(quarter)
    if readings:
        _settle_disputes(day, quarters)
    return quarters


def check_metered_state(unit: UnitRecord, dispatch: Record) -> Iterator[Complaint]:
    """A dispatch stores how the meter has the day end, unless that is as it was scheduled."""
    records, plan = unit.records, unit.records.plan(dispatch.plan_id)
    stored = unit.metered_states.in_force(dispatch.date, dispatch.entry_id)
    end = records.states.get(stored.state_id) if stored and stored.state_id else plan.end_row
    if dispatch.meter_version_id is None and end is plan.end_row:
        return
    quarters = delivered(records, dispatch.plan_id, dispatch.meter_version_id)
    for difference in differences(end, _end_of(recount(plan), quarters)):
        yield "meter", f"at the day's end by the meter, {difference}"


def _settle_disputes(day: Recount, quarters: list[Quarter]) -> None:
    """Let the meter decide whether the unit ran, and charge it for what it then did."""
    low_mw, high_mw = day.plan.unit.min_output_mw, day.plan.unit.max_output_mw
    stopped = _stretches(
        quarters,
        lambda q: q.reading_mw is not None and q.reading_mw < IDLE_SHARE * high_mw,
        lambda q: q.online and q.scheduled_mw >= low_mw - MW_NOISE,
    )
    started = _stretches(
        quarters,
        lambda q: (q.reading_mw or 0.0) > low_mw / 2 and q.start_s not in stopped,
        lambda q: q.scheduled_mw <= MW_NOISE,
    )
    for quarter in quarters:
        if quarter.start_s in stopped and quarter.scheduled_mw > MW_NOISE:
            quarter.is_disputed, quarter.online = True, False
        elif quarter.start_s in started and not quarter.online:
            quarter.is_disputed, quarter.online = True, True
    if not any(quarter.is_disputed for quarter in quarters):
        return
    was_online, hours = day.plan.opening.online, day.plan.opening.hours
    for quarter in quarters:
        costs, use, online = quarter.costs, quarter.use, quarter.online
        if quarter.is_disputed:
            costs["no_load_cost"] = day.costs.no_load_per_h * QUARTER_H * online
            use["no_load_fuel"] = day.costs.no_load_fuel_mwh_per_h * QUARTER_H * online
            use["online_h"] = QUARTER_H * online
        if quarter.is_disputed or online:
            is_start = online and not was_online
            start = day.costs.start_after(hours) if is_start else (0.0, 0.0)
            costs["startup_cost"], use["start_fuel"], use["starts"] = *start, float(is_start)
        if quarter.is_disputed or not was_online:
            costs["shutdown_cost"] = 0.0
        was_online, hours = online, QUARTER_H + (hours if online == was_online else 0.0)
        if quarter.to_trip_h and not (online or quarter.is_disputed):
            hours = max(QUARTER_H - quarter.to_trip_h, 0.0)
        quarter.hours = hours


def _stretches(
    quarters: list[Quarter], reads: Callable[[Quarter], bool], is_due: Callable[[Quarter], bool]
) -> set[int]:
    """Find each unbroken run of such readings in which one contradicts what was due."""
    found: set[int] = set()
    for is_such, group in groupby(quarters, reads):
        run = list(group)
        if is_such and any(is_due(q) and q.delivered_mw != q.scheduled_mw for q in run):
            found.update(quarter.start_s for quarter in run)
    return found


def _end_of(day: Recount, quarters: list[Quarter]) -> dict[str, object]:
    last, unit, scheduled = quarters[-1], day.plan.unit, day.plan.end_row
    changes = [k for k, quarter in enumerate(quarters) if quarter.online != last.online]
    hours = last.hours
    if last.is_disputed and last.online:
        output_mw = min(max(last.delivered_mw, unit.min_output_mw), unit.max_output_mw)
        return {"phase": "running", "hours": hours, "output_mw": float(output_mw)}
    if last.is_disputed:
        return {"phase": "off", "hours": hours, "output_mw": 0.0}
    is_recounted = any(quarter.is_disputed for quarter in quarters[max(changes, default=0) :])
    if not is_recounted or hours < (scheduled.trajectory_h or 0):
        hours = day.hours
    return {"phase": scheduled.phase, "hours": hours, "output_mw": day.output_mw}
