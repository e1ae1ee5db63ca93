"""One unit's orders for one day: what they would rest on now, and storing them if that is new."""

import datetime as dt
import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from db.orders import BidHead, Span, current_bids, order_rows, save_bid
from db.plans import PlanHead, current_heads, own_plan
from db.positions import current_positions
from db.prices import stand_in_behind
from db.queries import Selection
from db.records import Records
from db.store import Store
from db.types import Connection
from flows.fleet import Fleet
from flows.steps.outcome import MOST_TRIES, Outcome
from flows.steps.price_history import Known, known_before
from schedmodel.errors import PlanningError
from schedmodel.history import PriceHistory
from schedmodel.market import DAY, Market
from schedmodel.prices import Prices
from schedmodel.trading.orders import Bid, Strategy
from schedmodel.trading.scenarios import Scenarios, scenarios_for
from schedmodel.trading.situation import Situation

# These settings change no order, so a change to them makes no stored orders out of date.
_NOT_IN_ORDERS = {"strategy", "imbalance_cost_per_mwh", "max_exclusive_groups"}


@dataclass(frozen=True)
class Basis:
    """All that one unit's orders for one day would rest on now."""

    unit: str
    plan: PlanHead
    old: BidHead | None
    strategy: Strategy
    by_hand: bool
    span: Span | None
    """The span is the first and the last of the days that are bid together."""
    is_closed: bool
    is_gate_open: bool
    """The gate can be open on a closed day, if that was settled too early by mistake."""
    is_unsold: bool
    """True if the record says that no orders reached the exchange. `--force` takes that back."""
    known: Known
    digest: str

    @property
    def is_late(self) -> bool:
        return self.is_closed and not self.is_gate_open

    @property
    def is_pinned(self) -> bool:
        return self.span is not None and self.plan.day < self.span[1]

    @property
    def is_stored(self) -> bool:
        return self.old is not None and self.old.inputs_digest == self.digest


class Bidder:
    """Makes and stores orders. With `force`, it does so even after gate closure.

    `strategy` and `span` are a person's choices. A day keeps them until a person names others.
    """

    def __init__(
        self,
        store: Store,
        fleet: Fleet,
        strategy: Strategy | None = None,
        force: bool = False,
        span: Span | None = None,
    ) -> None:
        self.store, self.fleet, self.strategy, self.force = store, fleet, strategy, force
        self.span = span
        self._histories: dict[Known, PriceHistory] = {}
        self._scenarios: dict[tuple[Known, str, int], Scenarios] = {}
        self._previewed: dict[str, Bid] = {}

    def basis(self, connection: Connection, unit: str, day: dt.date) -> Basis:
        market, settings = self.fleet.market, self.fleet.bidding
        plan = current_heads(connection, unit, day, day).get(day)
        if plan is None:
            raise PlanningError(
                f"there is no plan for {day}. `dayahead run --to {day}` makes it, or says why not."
            )
        old = current_bids(connection, unit, day, day).get(day)
        now = self.store.clock()
        is_closed, is_gate_open = plan.is_firm(market, now), now < market.gate_closure_for(day)
        position = current_positions(connection, unit, day, day).get(day) if plan.is_sold else None
        is_unsold = position is not None and position.source in ("unbid", "missed")
        plan = own_plan(connection, unit, day)[0] if plan.is_dispatch else plan
        usual = settings.strategy or "self"
        strategy = self.strategy or (old.strategy if old and old.by_hand else usual)
        span, known = self.span or (old.span if old else None), Known()
        if strategy == "exclusive":
            until = max(market.gate_closure_for(day), plan.made_at) if is_closed else None
            known = known_before(connection, day, market, until, span[0] if span else None)
        rules = settings.on(day, market)
        limits = settings.model_dump(exclude=_NOT_IN_ORDERS)
        inputs = ascii((plan.id, strategy, limits, rules.floor, rules.cap, known, *(span or ())))
        digest = hashlib.sha256(inputs.encode()).hexdigest()
        return Basis(
            unit,
            plan,
            old,
            strategy,
            strategy != usual,
            span,
            is_closed,
            is_gate_open,
            is_unsold,
            known,
            digest,
        )

    def bid(self, unit: str, day: dt.date, outcome: Outcome) -> bool:
        """Store the orders unless the stored ones hold, and say whether new ones were stored."""
        for _ in range(MOST_TRIES):
            with self.store.reading() as connection:
                basis = self.basis(connection, unit, day)
                if self._stays(basis, outcome) or basis.is_stored:
                    return False
                prices, make = self._prepare(connection, basis)
                eve = _unsettled_eve(connection, unit, day)
            bid = self._previewed.pop(basis.digest, None) or make()
            with self.store.writing("bid") as entry:
                # The plan may have moved, or the gate may have closed, while the solver ran.
                if self.basis(entry.connection, unit, day) != basis:
                    continue
                save_bid(
                    entry,
                    bid,
                    prices,
                    basis.known.ids,
                    unit=unit,
                    date=day,
                    version=basis.old.version + 1 if basis.old else 1,
                    plan_id=basis.plan.id,
                    inputs_digest=basis.digest,
                    by_hand=basis.by_hand,
                    late=basis.is_late,
                    span_first=basis.span and basis.span[0],
                    span_last=basis.span and basis.span[1],
                )
            outcome.warn(unit, bid.remark and f"{day}: {bid.remark}", eve)
            if basis.old and basis.old.is_pinned and not basis.is_pinned:
                outcome.warn(
                    unit,
                    f"{day} may now end in another state than the orders for {day + DAY} open "
                    f"from. Settle {day}, then bid {day + DAY} again.",
                )
            if basis.is_late:
                outcome.warn(unit, f"the orders for {day} are on record as late.")
            return True
        raise PlanningError(f"its plan for {day} keeps changing. Bid again.")

    def preview(self, unit: str, day: dt.date) -> list[dict[str, Any]]:
        """Return the rows of the orders that `bid` would leave in force, and store nothing."""
        with self.store.reading() as connection:
            basis = self.basis(connection, unit, day)
            if self._stays(basis, Outcome()) or basis.is_stored:
                return order_rows(connection, Selection(unit, day, day)).rows
            prices, make = self._prepare(connection, basis)
        bid = self._previewed[basis.digest] = make()
        return bid.rows(unit, prices)

    def _stays(self, basis: Basis, outcome: Outcome) -> bool:
        """Say whether the stored orders stand, as they do after gate closure."""
        day, old = basis.plan.day, basis.old
        may_force = basis.is_gate_open or basis.is_unsold or not basis.plan.settled
        if not basis.is_closed or (self.force and may_force):
            return False
        why = f"{day} is settled" if basis.plan.settled else f"the gate for {day} has closed"
        if basis.is_unsold:
            raise PlanningError(
                f"it is on record that no orders for {day} reached the exchange. If they did, "
                "--force records them."
            )
        if old and self.strategy in (None, old.strategy):
            outcome.warn(basis.unit, f"{why}, so its stored orders stand.")
            return True
        cure = "--force records orders anyway." if may_force else "Bid for a later day."
        without = (
            "it has no orders" if self.fleet.bidding.strategy else "it counts as self-scheduled"
        )
        stands = f"its {old.strategy} orders stand" if old else without
        raise PlanningError(f"{why}, and {stands}. {cure}")

    def _prepare(self, connection: Connection, basis: Basis) -> tuple[Prices, Callable[[], Bid]]:
        """Read all that is needed, so that the solver runs outside the transaction."""
        stored, day, market = (
            Records(connection).plan(basis.plan.id),
            basis.plan.day,
            self.fleet.market,
        )
        plan, horizon, known_days = stored.schedule, stored.horizon, stored.row.known_days
        stand_in = stand_in_behind(connection, basis.plan.id, day)
        if basis.known not in self._histories:
            self._histories[basis.known] = basis.known.load(connection, market)

        def scenarios() -> Scenarios:
            key = (basis.known, basis.plan.price_digest, known_days)
            if key not in self._scenarios:
                history = self._histories[basis.known]
                self._scenarios[key] = scenarios_for(
                    day, horizon, known_days, history, bool(stand_in)
                )
            return self._scenarios[key]

        def make() -> Bid:
            from schedmodel.trading.strategies import make_bid  # numba is slow to load

            pinned_to = plan if basis.is_pinned else None
            situation = Situation(
                plan.unit, plan.opening, horizon, len(plan.prices), pinned_to, stored.shares
            )
            rules = self.fleet.bidding.on(day, market)
            bid = make_bid(basis.strategy, situation, plan, rules, scenarios)
            if any(each.status != "won" for each in plan.holdings):
                bid = _with_remark(bid, "The orders leave room for reserve that is not won yet.")
            if stand_in:
                bid = _with_remark(bid, f"No forecast had come, so the orders rest on {stand_in}.")
            return _with_cap_named(bid, day, market) if bid.is_capped else bid

        return plan.prices, make


def _with_cap_named(bid: Bid, day: dt.date, market: Market) -> Bid:
    """Remark that the price cap removed orders, or refuse if that cap is only a default in EUR."""
    cause = f"only pays above max_price_per_mwh ({market.max_price_per_mwh:g})"
    if "max_price_per_mwh" in market.assumed_limits:
        raise PlanningError(
            f"no orders for {day}: some of its output {cause}, which is a default in EUR. "
            f"Set max_price_per_mwh in [market] to your exchange's cap in {market.currency}."
        )
    return _with_remark(bid, f"Some output is not offered, because it {cause}.")


def _with_remark(bid: Bid, remark: str) -> Bid:
    return replace(bid, remark=" ".join(filter(None, [bid.remark, remark])))


def _unsettled_eve(connection: Connection, unit: str, day: dt.date) -> str | None:
    """Warn if the auction of the day before can still change the state in which this day opens."""
    eve = day - DAY
    bid = current_bids(connection, unit, eve, eve).get(eve)
    if not bid or bid.strategy == "self":
        return None
    plan = current_heads(connection, unit, eve, eve)[eve]
    if plan.settled or (bid.is_pinned and bid.plan_id == plan.id):
        return None
    return (
        f"the orders for {day} open from the plan for {eve}, which its auction may still change. "
        f"Settle {eve}, then bid again."
    )
