"""One day's settlement: read from the store, worked out, and written back."""

from dataclasses import dataclass, replace

import numpy as np

from db.ledger import Entry, last_entry_id
from db.orders import load_bid
from db.plans import last_sequence, save_plan
from db.prices import load_versions
from db.records import Records
from db.settlements import SettlementHead, own_plan, save_settlement
from db.states import load_corrections
from db.types import Connection
from flows.fleet import Fleet
from flows.steps.carry import how_to_correct
from flows.steps.sold_days import Standing
from schedmodel.errors import InfeasibleError, InputError
from schedmodel.schedule import Schedule
from schedmodel.solving import Provenance
from schedmodel.state import MW_NOISE
from schedmodel.trading.clearing import award_of, best_block, resampled
from schedmodel.trading.price_taking import self_bid
from schedmodel.trading.settlement import Settlement, at_prices, delivery, settlement_of
from schedmodel.trading.situation import Situation, run_of


@dataclass(frozen=True, eq=False)
class Worked:
    schedule: Schedule
    """At the forecast prices."""
    is_new: bool
    settlement: Settlement
    accepted_block: str | None
    warnings: list[str]


class Settling:
    """Only making one reads the store, so the solvers run outside any transaction."""

    def __init__(self, connection: Connection, fleet: Fleet, unit: str, standing: Standing) -> None:
        self.fleet, self.unit, self.standing = fleet, unit, standing
        self.inputs_entry_id, day, head = last_entry_id(connection), standing.day, standing.bid
        assert standing.cleared_id is not None  # or the day would not be due
        self.cleared_id = standing.cleared_id
        self.cleared = load_versions(connection, [self.cleared_id])[day].prices
        correction = load_corrections(connection, unit).get(day)
        self.corrected = correction.stored.state if correction and correction.stored else None
        records = Records(connection)
        own_id, self.is_overruled = own_plan(connection, unit, day)
        own = records.plan(own_id)
        self.own = own.schedule
        self.current = (
            own if own_id == standing.plan.id else records.plan(standing.plan.id)
        ).schedule
        offered = records.plan(head.plan_id) if head and head.plan_id != own_id else own
        self.is_superseded, self.offered = offered is not own, offered.schedule.prices
        self.bid, self.names = (
            load_bid(connection, head, self.offered)
            if head
            else (self_bid(self.own, fleet.bidding.on(day, fleet.market)), [])
        )
        # A later plan may have other intervals than those that were sold.
        fits = self.is_overruled or np.array_equal(self.offered.minutes, self.own.prices.minutes)
        basis = own if fits else offered
        self.horizon, self.count = basis.horizon, len(basis.intervals)
        self.inputs, self.unit_version_id = basis.inputs, own.row.unit_version_id

    def work(self) -> Worked:
        bid, verdict, situation = self.bid, self.standing.verdict, self._situation()
        cleared = at_prices(self.offered, self.cleared)
        block = best_block(bid, cleared)
        if verdict:
            block = self.names.index(verdict.block) if verdict.block else None
        award = award_of(bid, cleared, block)
        sold_mw = resampled(award.sold_mw, self.offered, situation.day)
        if self.is_overruled:  # a person forced this plan, knowing what was sold
            bid, award = replace(bid, strategy="self"), replace(award, run=run_of(self.own))
        try:
            schedule = delivery(situation, bid, award)
        except InfeasibleError as error:
            force = f"dayahead run --force --from {self.standing.day}"
            raise InfeasibleError(f"{error} A changed fleet file counts after `{force}`.") from None
        is_new = not self._is_current(schedule)
        schedule = schedule if is_new else self.current
        cost = self.fleet.bidding.imbalance_cost_per_mwh
        settlement = settlement_of(schedule, sold_mw, self.cleared, bid.volume_tick_mw, cost)
        name = self.names[block] if block else None
        return Worked(schedule, is_new, settlement, name, self._warnings(schedule, settlement))

    def save(self, entry: Entry, worked: Worked) -> None:
        standing, day = self.standing, self.standing.day
        head = SettlementHead(
            unit=self.unit,
            date=day,
            version=standing.old.version + 1 if standing.old else 1,
            plan_id=self._save_plan(entry, worked) if worked.is_new else standing.plan.id,
            price_version_id=self.cleared_id,
            bid_id=standing.bid.id if standing.bid else None,
            accepted_block=worked.accepted_block,
            by_hand=standing.verdict is not None,
            inputs_entry_id=self.inputs_entry_id,
        )
        save_settlement(entry, head, worked.settlement)

    def _situation(self) -> Situation:
        unit, state = self.own.unit, self.standing.opening.state
        try:
            return Situation(unit, unit.accept(state), self.horizon, self.count)
        except InputError as error:
            raise InfeasibleError(
                f"the unit as it was planned cannot be in its carried state ({state}): {error} "
                f"{how_to_correct(self.unit, self.standing.day)}"
            ) from None

    def _is_current(self, schedule: Schedule) -> bool:
        return (
            not self.standing.is_broken
            and np.array_equal(schedule.online, self.current.online)
            and np.allclose(schedule.output_mw, self.current.output_mw, rtol=0, atol=MW_NOISE / 10)
        )

    def _save_plan(self, entry: Entry, worked: Worked) -> int:
        standing = self.standing
        remark = worked.accepted_block and f"block {worked.accepted_block} was accepted"
        how = Provenance("auction", self.bid.strategy, 0.0, worked.schedule.profit, None, remark)
        sequence = last_sequence(entry.connection, self.unit) + 1
        return save_plan(
            entry,
            worked.schedule,
            how,
            self.inputs,
            standing.opening,
            standing.plan,
            date=standing.day,
            unit_version_id=self.unit_version_id,
            sequence=sequence,
            reason="settled",
            forced=False,
        )[0]

    def _warnings(self, schedule: Schedule, settlement: Settlement) -> list[str]:
        day, warnings = self.standing.day, []
        if self.is_overruled and self.standing.bid:
            warnings.append(f"{day} keeps the plan that was forced after it was settled.")
        elif self.is_overruled:
            warnings.append(
                f"{day} had no orders, so the plan that was forced after it was settled now "
                "counts as sold. Its settled profit may hold hindsight."
            )
        elif self.is_superseded:
            warnings.append(f"the orders for {day} came from an earlier plan, and count as sold.")
        if imbalance := np.abs(settlement.imbalance_mwh).sum():
            warnings.append(
                f"{day} is not run as it was sold: {imbalance:,.1f} MWh of imbalance cost "
                f"{settlement.imbalance_cost.sum():,.2f} {self.fleet.market.currency}."
            )
        if self.corrected not in (None, schedule.end_state):
            warnings.append(
                f"{day} is on record as ending {self.corrected}, but is settled as if it ran as "
                "sold: there are no metered outputs to price the difference."
            )
        if _breaks_todays_unit(self.fleet, schedule):
            warnings.append(
                f"{day} is settled for the unit as it was planned, and the fleet file no longer "
                f"allows that schedule. `dayahead run --force --from {day}` would replan it."
            )
        return warnings


def _breaks_todays_unit(fleet: Fleet, schedule: Schedule) -> bool:
    unit = fleet.unit_named(schedule.unit.name)
    try:
        return bool(
            replace(schedule, unit=unit, opening=unit.accept(schedule.opening)).violations()
        )
    except InputError:
        return True
