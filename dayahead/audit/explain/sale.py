"""A sold day's story: what was sold, what happened after the gate, and what it all came to."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from dayahead.audit.day_record import DayRecord
from dayahead.audit.explain.lineage import by_source
from dayahead.audit.wording import Statement, Wording
from db.events import trade_id
from db.records import Record
from db.settlements import COSTS
from db.states import state_in
from flows.steps.availability import restrictions_in
from flows.steps.positions import Balance
from schedmodel.trading.restrictions import Restriction

_WITHOUT_ORDERS = {
    "plan": "No orders were made, so version {version} counts as sold: {sold}.",
    "assumed": "The auction's result is not in. Until then, version {version} counts as sold: "
    "{sold}.",
    "missed": "A strategy was in force at the gate, but no orders were made, so nothing was sold.",
    "unbid": "The orders never reached the exchange, so the auction sold nothing.",
}


class SaleStory:
    """Tells a day's sale as it is now known, whichever version of the schedule is explained."""

    def __init__(self, record: DayRecord, balance: Balance | None, say: Wording) -> None:
        self.record, self.records, self.balance, self.say = record, record.records, balance, say
        self.settlement = record.latest(self.records.settlements)
        # In the first two formats, a day's settlement held its position.
        self.position = record.latest(self.records.positions) or self.settlement

    def sale(self) -> list[Statement]:
        return _statements(orders=self._orders(), sold=self._auction())

    def happenings(self) -> list[Statement]:
        """List each trip, derate and trade, in order of time."""
        events = [row for row in self.record.events() if row.kind != "unbid"]
        told = [(row.kind, self._event(row), row) for row in events]
        told += [("trade", self._trade(row), row) for row in self.record.trades()]
        return [
            Statement(topic, text + self._recording(row), row.start, row.until)
            for topic, text, row in sorted(told, key=lambda each: each[2].start)
        ]

    def money(self) -> list[Statement]:
        return _statements(meter=self._meter(), settled=self._settled())

    def restrictions(self) -> list[Restriction]:
        """List the trips, derates and windows under which the day was last dispatched."""
        dispatch = self.record.latest(self.records.dispatches)
        return restrictions_in(dispatch.restrictions) if dispatch else []

    def _orders(self) -> Iterator[str]:
        for bid in self.record.versions(self.records.bids):
            source = self.records.plans.get(bid.plan_id)
            yield (
                f"Bid {bid.version} ({bid.strategy}) was made from version {source.version} at "
                f"{self._at(bid)}{', after gate closure' if bid.late else ''}."
                + (f" Remark: {bid.remark}" if bid.remark else "")
            )

    def _auction(self) -> Iterator[str]:
        if not (balance := self.balance) or not (row := self.position):
            return
        energy_mwh = balance.value.position.auction_mw * balance.value.position.hours
        sold = self.say.energy(energy_mwh.sum())
        if balance.has_cleared and energy_mwh.any():
            sold += f" at {self.say.prices(balance.value.cleared.values[energy_mwh > 0].tolist())}"
        bid = self.records.bids.get(row.bid_id) if row.bid_id else None
        offered = self.records.plan(bid.plan_id if bid else row.plan_id)
        if bid and balance.source == "orders":
            block = f"Block {row.accepted_block}" if row.accepted_block else "No block"
            how = "as a person reported" if row.by_hand else "going by the cleared prices"
            result = f" {block} was accepted, {how}." if bid.strategy == "exclusive" else ""
            yield f"Bid {bid.version} sold {sold} in the auction.{result}"
        else:
            yield _WITHOUT_ORDERS[balance.source].format(version=offered.row.version, sold=sold)
        if energy_mwh.any() and offered.opening != balance.schedule.opening:
            yield (
                f"That sale assumed that the day would open {offered.opening}, but it opens "
                f"{balance.schedule.opening}."
            )

    def _event(self, row: Record) -> str:
        begin, end = self.say.clock(row.start), self.say.clock(row.until)
        if row.withdrawn:
            return f"A {row.kind} from {begin} until {end} no longer counts."
        if row.kind == "trip":
            return f"It trips at {begin}, and is out until {end}."
        return f"It is capped at {row.max_output_mw:g} MW from {begin} until {end}."

    def _trade(self, row: Record) -> str:
        deal = (
            f"{'sold' if row.volume_mw > 0 else 'bought'} {abs(row.volume_mw):g} MW at "
            f"{self.say.prices([row.price])} from {self.say.clock(row.start)} until "
            f"{self.say.clock(row.until)}"
        )
        if row.withdrawn:
            return f"Trade {trade_id(row.number)}, which {deal}, no longer counts."
        return f"Trade {trade_id(row.number)} {deal}."

    def _recording(self, row: Record) -> str:
        verb = "withdrawn" if row.withdrawn else "amended" if row.version > 1 else "recorded"
        return f" That was {verb} at {self._at(row)}{f' ({row.note!r})' if row.note else ''}."

    def _meter(self) -> Iterator[str]:
        version = self.record.series("metered", self.record.unit)
        if not (version and self.balance and len(self.balance.outturn.meter)):
            return
        delivery, hours = self.balance.value.delivery, self.balance.value.position.hours
        is_read = ~np.isnan(delivery.metered_mwh)
        metered, scheduled = delivery.metered_mwh[is_read], delivery.scheduled_mwh[is_read]
        yield (
            f"The meter covers {hours[is_read].sum():g} of the day's {hours.sum():g} hours. It "
            f"shows {self.say.energy(metered.sum())}, where {self.say.energy(scheduled.sum())} "
            f"were scheduled.{'' if is_read.all() else ' Elsewhere the schedule counts.'}"
        )
        end = self.record.latest(self.records.metered_states)
        if end and end.state_id:
            yield (
                "It disagrees with the schedule on whether the unit ran, and has the day end "
                f"{state_in(self.records.states.get(end.state_id))}."
            )
        yield from by_source("The readings", [version], self.records, self.say)

    def _settled(self) -> Iterator[str]:
        if not (row := self.settlement):
            if self.balance:
                prices = "cleared prices" if self.balance.has_cleared else "forecast"
                profit = self.say.money(self.balance.value.profit)
                yield f"It is not settled yet. At the {prices}, it would come to {profit}."
            return
        money, settled = self.say.money, self.records.plans.get(row.plan_id)
        block = f", with block {row.accepted_block} accepted" if row.accepted_block else ""
        imbalance = (
            f" That is after an imbalance of {self.say.energy(row.imbalance_mwh)}, which fared "
            f"{money(abs(row.imbalance_cost))} {'better' if row.imbalance_cost < 0 else 'worse'} "
            "than at the cleared price."
        )
        yield (
            f"Version {settled.version} settled at {money(row.profit)}{block}."
            + (imbalance if row.imbalance_mwh else "")
        )
        if row.position_id:
            yield self._split(row)
        if len(steps := list(self._steps())) > 1:
            yield f"The settled profit has been {', then '.join(steps)}."
        if row.provisional and row.imbalance_mwh:
            yield (
                "The settlement is provisional. Where no imbalance price is stored, the cleared "
                f"price stands in, made worse by {self.say.prices([row.imbalance_cost_per_mwh])}."
            )
        cleared = self.records.price_versions.get(row.price_version_id)
        yield from by_source("The cleared price", [cleared], self.records, self.say)
        ids = filter(None, (row.long_version_id, row.short_version_id))
        used = [self.records.series_versions.get(k) for k in ids if self.records.series(k)]
        yield from by_source("The imbalance prices", used, self.records, self.say)

    def _steps(self) -> Iterator[str]:
        """Give each settled profit that differs from the one before, with the time of its entry."""
        versions = self.record.versions(self.records.settlements)
        for profit, rows in groupby(versions, key=lambda row: self.say.money(row.profit)):
            yield f"{profit} from {self._at(next(rows))}"

    def _split(self, row: Record) -> str:
        parts = {
            "trades": row.trade_revenue,
            "the imbalance" if row.imbalance_mwh else "rounding": row.imbalance_revenue,
            "reserve": row.reserve_revenue,
        }
        others = [
            f", {name} {'brought' if amount > 0 else 'cost'} {self.say.money(abs(amount))}"
            for name, amount in parts.items()
            if amount and round(amount, 2)
        ]
        cost = math.fsum(getattr(row, key) for key in COSTS)
        return (
            f"The auction brought {self.say.money(row.auction_revenue)}{''.join(others)}, and "
            f"running the unit cost {self.say.money(cost)}."
        )

    def _at(self, row: Record) -> str:
        return self.say.moment(self.records.recorded_at(row))


def _statements(**topics: Iterator[str]) -> list[Statement]:
    return [Statement(topic, text) for topic, texts in topics.items() for text in texts]
