"""The baseline at any price, and one exclusive group of profile blocks on top of it.

At most one block is accepted, and each stands for a whole schedule, so every outcome can be run.
The idea, and choosing the blocks over price scenarios, is from Hübner and Hug (arXiv 2502.09420).
"""

import math

import numpy as np

from schedmodel.limits.blocks import optima_within_share
from schedmodel.limits.shares import keeps_limits
from schedmodel.prices import LARGEST_PRICE, Bools, Floats
from schedmodel.schedule import Schedule
from schedmodel.trading.orders import Bid, Order
from schedmodel.trading.price_taking import price_taking
from schedmodel.trading.rules import Rules, tidy
from schedmodel.trading.scenarios import Scenarios
from schedmodel.trading.situation import Situation, run_of
from schedmodel.trading.steering import baseline, end_values

_WORTHLESS = 1e-6


def exclusive_bid(situation: Situation, plan: Schedule, scenarios: Scenarios, rules: Rules) -> Bid:
    group = _Group(situation, plan, scenarios, rules)
    blocks = group.priced([*group.candidates(), plan])[: rules.settings.max_blocks]
    remarks = [scenarios.remark]
    if not group.fits(group.volumes(plan.output_mw[None]))[0] and not group.is_base(plan):
        remarks.append(
            "The plan itself cannot be a block: it is too large for max_block_mw, has a gap, or "
            "dips below the baseline. The blocks are the best that can."
        )
    remark = " ".join(filter(None, remarks)) or None
    orders = [group.base_order, *blocks]
    return Bid("exclusive", orders, rules.settings.volume_tick_mw, remark, group.is_capped)


class _Group:
    def __init__(
        self, situation: Situation, plan: Schedule, scenarios: Scenarios, rules: Rules
    ) -> None:
        self.situation, self.scenarios, self.rules = situation, scenarios, rules
        least = baseline(situation)
        self.base = least if keeps_limits(situation, least) else plan
        self.base_order = price_taking(self.base, rules)
        self.is_capped = False

    def candidates(self) -> list[Schedule]:
        """List the scenarios' optima that add most, and then the schedule for a price spike."""
        situation, settings, prices = self.situation, self.rules.settings, self.scenarios.day
        # Two roundings may widen a block by a tick.
        room_mw = settings.max_block_mw - settings.volume_tick_mw
        if situation.unit.max_output_mw <= settings.max_block_mw:
            room_mw = math.inf
        spikes = [np.full(situation.count, price) for price in (self.rules.cap, LARGEST_PRICE)]
        rows = np.vstack([prices, *spikes])
        later = self.scenarios.later
        optima = optima_within_share(situation, self.base, max(room_mw, 0), rows, later)
        energy = situation.mean_mw(optima.output_mw) * situation.day.hours
        # The last row is never offered. It shows whether a higher cap would bring out more.
        self.is_capped |= bool(energy[-1].sum() > energy[-2].sum() + settings.volume_tick_mw)
        # For each optimum, all that does not depend on the day's prices.
        rest = optima.profit - (energy * rows).sum(axis=1)
        added = energy - self.base.accounts.energy_mwh
        surplus = added @ prices.T + (rest + self._net_costs([self.base]))[:, None]
        surplus[~self.fits(self.volumes(optima.output_mw))] = 0
        picks = [*_greedy(surplus[:-1], settings.max_blocks), len(prices)]
        found = (situation.checked(optima.online[k], optima.output_mw[k]) for k in picks)
        return list(filter(situation.keeps_the_pin, found))

    def priced(self, schedules: list[Schedule]) -> list[Order]:
        """Make a block of each schedule that the rules allow.

        Its limit price covers its added cost, less the added value of its end state.
        """
        base_cost, *costs = self._net_costs([self.base, *schedules])
        volumes = self.volumes(np.array([schedule.output_mw for schedule in schedules]))
        blocks: dict[bytes, Order] = {}
        for k in np.flatnonzero(self.fits(volumes)):
            sold_mwh = volumes[k] @ self.situation.day.hours
            made_mwh = (schedules[k].accounts.energy_mwh - self.base.accounts.energy_mwh).sum()
            # It pays whether the rounded volume or the true energy is counted.
            per_mwh = max((costs[k] - base_cost) / mwh for mwh in (sold_mwh, made_mwh) if mwh > 0)
            limit = self.rules.limit_price(per_mwh)
            if limit <= self.rules.cap:
                order = Order("block", volumes[k], (volumes[k] > 0) * limit, run_of(schedules[k]))
                blocks.setdefault(volumes[k].tobytes(), order)
            else:
                self.is_capped = True
        return list(blocks.values())

    def volumes(self, output_mw: Floats) -> Floats:
        """Return the volumes above the baseline.

        It is the total that is rounded, so that the errors of block and baseline do not add up.
        """
        situation = self.situation
        total = self.rules.volume(situation.mean_mw(output_mw), situation.unit.max_output_mw)
        return tidy(total - self.base_order.volume_mw)

    def fits(self, volumes: Floats) -> Bools:
        settings, sells = self.rules.settings, volumes > 0
        stretches = (np.diff(sells.astype(int), prepend=0) == 1).sum(axis=1)
        within = ((volumes >= 0) & (volumes <= settings.max_block_mw)).all(axis=1)
        return np.asarray(within & ((stretches > 0) if settings.block_gaps else (stretches == 1)))

    def is_base(self, schedule: Schedule) -> bool:
        return not self.volumes(schedule.output_mw).any()

    def _net_costs(self, schedules: list[Schedule]) -> Floats:
        ends = [schedule.end_state for schedule in schedules]
        costs = np.array([schedule.accounts.cost.sum() for schedule in schedules])
        return np.asarray(costs - end_values(self.situation, ends, self.scenarios.later))


def _greedy(surplus: Floats, most: int) -> list[int]:
    """Pick rows in turn, each time the one that most raises the sum of the columns' maxima."""
    picks: list[int] = []
    best = np.zeros(surplus.shape[1])
    while len(picks) < most:
        gains = np.maximum(surplus - best, 0).sum(axis=1)
        if gains.max() <= _WORTHLESS:
            break
        picks.append(int(gains.argmax()))
        best = np.maximum(best, surplus[picks[-1]])
    return picks
