"""The settle step: each unit's days in order, so that each opens from what was really sold."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Sequence

from db.markets import require_market
from db.orders import current_bids
from db.plans import current_heads, last_planned_day
from db.queries import Selection
from db.settlements import settlement_interval_rows, settlement_rows, unsettled_bids
from db.store import Store
from db.types import Connection
from flows.fleet import Fleet
from flows.steps.auction_results import read_verdicts
from flows.steps.outcome import MOST_TRIES, Outcome
from flows.steps.plan import Request, plan_fleet
from flows.steps.settle_day import Settling
from flows.steps.sold_days import Standing, Verdicts, standings, unchecked
from flows.workspace import Workspace
from schedmodel.errors import DayaheadError, PlanningError
from schedmodel.market import DAY
from schedmodel.unit import Unit


def settle_fleet(
    workspace: Workspace,
    to: dt.date | None = None,
    units: Sequence[str] = (),
    accepted: Sequence[str] = (),
    rejected: Sequence[str] = (),
    by_interval: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Outcome:
    """The rows are those of the days that were settled now. Running it again is always safe."""
    fleet, outcome = workspace.fleet(), Outcome()
    chosen = {name: fleet.unit_named(name) for name in units} or {u.name: u for u in fleet.units}
    rows_of = settlement_interval_rows if by_interval else settlement_rows
    with workspace.store() as store:
        with store.reading() as connection:
            require_market(connection, fleet.market)
            verdicts = read_verdicts(connection, accepted, rejected, chosen, to)
            outcome.columns = rows_of(connection, Selection(last=dt.date.min)).columns
            if not units:
                _point_out_orphans(connection, fleet, to, outcome)
        for done, (name, unit) in enumerate(chosen.items()):
            progress(done, len(chosen))
            settler = _Settler(workspace, store, fleet, unit, verdicts.get(name, {}), outcome)
            with outcome.attempt(name):
                settler.settle(to)
            if days := settler.settled:
                with store.reading() as connection:
                    found = rows_of(connection, Selection(name, min(days), max(days)))
                outcome.rows += [row for row in found.rows if row["date"] in days]
    return outcome


def has_settlements_due(workspace: Workspace) -> bool:
    """Say whether `settle_fleet` would store anything. A unit that waits for prices has none."""
    with workspace.store() as store:
        for unit in workspace.fleet().units:
            with store.reading() as connection:
                days = unchecked(connection, unit, None, {})
                if next((day.is_due for day in days if day.is_due or day.is_undecided), False):
                    return True
    return False


def _point_out_orphans(
    connection: Connection, fleet: Fleet, to: dt.date | None, outcome: Outcome
) -> None:
    first_days = {unit.name: unit.initial.date for unit in fleet.units}
    for name, day in unsettled_bids(connection, to):
        if day < (first_days.get(name) or dt.date.max):
            outcome.warn(
                name,
                f"{day} has orders and cleared prices, but the fleet file no longer has the unit "
                "on that day. Put it back as it was to settle it.",
            )


class _Settler:
    def __init__(
        self,
        workspace: Workspace,
        store: Store,
        fleet: Fleet,
        unit: Unit,
        verdicts: Verdicts,
        outcome: Outcome,
    ) -> None:
        self.workspace, self.store, self.fleet, self.unit = workspace, store, fleet, unit
        self.verdicts, self.outcome = verdicts, outcome
        self.settled: set[dt.date] = set()

    def settle(self, to: dt.date | None) -> None:
        tries: Counter[dt.date] = Counter()
        while True:
            with self.store.reading() as connection:
                standing = self._next(connection, to)
                if standing is None:
                    break
                day, name, settling = standing.day, self.unit.name, None
                if not self._needs_a_plan(standing):
                    settling = Settling(connection, self.fleet, name, standing)
            tries[day] += 1
            if tries[day] > MOST_TRIES:
                raise PlanningError(f"{day} keeps changing while it is settled. Settle again.")
            if settling:
                self._settle_day(settling)
            else:
                self._replan(day)
        if self.settled:
            self._mend_the_next_day(max(self.settled) + DAY)

    def _next(self, connection: Connection, to: dt.date | None) -> Standing | None:
        skipped: list[Standing] = []
        for standing in unchecked(connection, self.unit, to, self.verdicts):
            if standing.is_due and skipped:
                self._pass_over(skipped, standing.day)
            if standing.is_due or self._needs_a_plan(standing):
                return standing
            if standing.cleared_id is None:
                skipped.append(standing)
        return None

    def _pass_over(self, skipped: list[Standing], due: dt.date) -> None:
        """A self-scheduled day ends as planned, whatever its prices. Another kind does not."""
        for standing in skipped:
            if standing.is_undecided:
                raise PlanningError(
                    f"{due} is not settled: {standing.day} has orders but no cleared prices, so "
                    "the state that it ends in is unknown. Ingest them with --kind cleared."
                )
        more = f" and {len(skipped) - 1} later days" if len(skipped) > 1 else ""
        self._warn(f"there are no cleared prices to settle {skipped[0].day}{more}.")

    def _needs_a_plan(self, standing: Standing) -> bool:
        """Nothing of it is sold yet, so it is planned again from the state that it opens in."""
        is_open = not standing.plan.is_firm(self.fleet.market, self.store.clock())
        return standing.is_broken and is_open and standing.bid is None

    def _settle_day(self, settling: Settling) -> None:
        standing, day = settling.standing, settling.standing.day
        try:
            worked = settling.work()
        except DayaheadError as error:
            raise PlanningError(f"not settled from {day}: {error}") from None
        with self.store.writing("settle") as entry:
            if list(standings(entry.connection, self.unit, day, day, self.verdicts)) != [standing]:
                return
            settling.save(entry, worked)
        self.settled.add(day)
        self._warn(*worked.warnings)
        if entry.now < self.fleet.market.gate_closure_for(day):
            self._warn(
                f"{day} is settled before its gate closure. Check the cleared prices' dates."
            )

    def _mend_the_next_day(self, day: dt.date) -> None:
        name = self.unit.name
        with self.store.reading() as connection:
            standing = next(standings(connection, self.unit, day, day, {}), None)
            last = last_planned_day(connection, name) or day
        if not standing or not standing.is_broken:
            return
        if standing.plan.is_firm(self.fleet.market, self.store.clock()):
            self._warn(
                f"the plan for {day} is firm, and opens from another state than {day - DAY} now "
                "ends in. Its own settlement will keep the nearest schedule that can be run."
            )
            return
        self._replan(last)
        with self.store.reading() as connection:
            plans = current_heads(connection, name, day, last)
            bids = current_bids(connection, name, day, last)
        for each in sorted(each for each, bid in bids.items() if bid.plan_id != plans[each].id):
            self._warn(f"{each} was planned again, so its orders are out of date. Bid again.")

    def _replan(self, to: dt.date) -> None:
        (report,) = plan_fleet(self.workspace, Request(to, units=(self.unit.name,))).reports
        if report.problem:
            raise PlanningError(f"not planned from {report.blocked_on}: {report.problem}")

    def _warn(self, *notes: str) -> None:
        self.outcome.warn(self.unit.name, *notes)
