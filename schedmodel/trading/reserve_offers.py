"""Offers of reserve, and what the auction makes of them."""

import datetime as dt
import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from schedmodel.engines import Method, engine_named
from schedmodel.errors import InfeasibleError
from schedmodel.limits.shares import at_prices_of, can_keep_limits
from schedmodel.solving import optimum
from schedmodel.trading.headroom import held_parts
from schedmodel.trading.reserve_market import Lot, ReserveMarket, blocks_inside, reserve_award
from schedmodel.trading.situation import Situation
from schedmodel.unit.reserves import Holding


def make_offers(situation: Situation, lots: Sequence[Lot]) -> list[Holding]:
    """Offer each lot that is expected to pay, in whole MW.

    The unit can hold all of the offers together, and so any set of them. Each is priced at no less
    than the energy profit that it costs alone, and together they cover what all of them cost.
    """
    situation = at_prices_of(situation.allowances, situation)
    unit, opening, prices = situation.unit, situation.opening, situation.to_optimise
    free_run = optimum(unit, opening, prices, Method("dp"))[0]
    given, offers = unit.holdings, list[Holding]()

    def profit_with(*holdings: Holding) -> float:
        bound = unit.holding([*given, *holdings])
        try:
            profit = engine_named("dp")(bound, opening, prices).profit
            fits = not holdings or can_keep_limits(replace(situation, unit=bound))
            return profit if fits else -math.inf
        except InfeasibleError:
            return -math.inf

    def most_mw(block: Holding) -> int:
        def is_too_much(mw: int) -> bool:
            return profit_with(*offers, block.changed(mw=float(mw))) == -math.inf

        most = math.floor(block.mw)
        return bisect_left(range(1, most), True, key=is_too_much) if is_too_much(most) else most

    alone = with_offers = profit_with()
    # Where two reserves compete for the unit's range, the dearer one goes first.
    for lot in sorted(lots, key=lambda lot: -lot.block.price):
        best_gain, best, most = 0.0, None, most_mw(lot.block)
        # What the unit leaves free anyway costs nothing, and may gain more than all it could hold.
        free = min((part.mw for part in held_parts(free_run, [lot.block])), default=0)
        for mw in sorted({most, min(most, math.floor(free))} - {0}):
            offer = lot.block.changed(mw=float(mw), status="offered")
            together = profit_with(*offers, offer)
            cost = max(alone - profit_with(offer), with_offers - together, 0.0)
            price, gain = lot.best_price(cost / mw / offer.hours)
            if gain * mw > best_gain:
                best_gain, best = gain * mw, (offer.changed(price=price), together)
        if best:
            offers.append(best[0])
            with_offers = best[1]
    return sorted(offers, key=lambda offer: (offer.reserve, offer.span_s))


def after_auction(situation: Situation, day: dt.date, auctions: ReserveMarket) -> Situation:
    """Offer a past day's reserves as before their gate, and bind the unit by what they won."""
    lots = auctions.lots(situation.unit, day)
    if not blocks_inside((lot.block for lot in lots), situation.day):
        return situation
    paid = {reserve.name: reserve.paid for reserve in auctions.reserves}
    offers = make_offers(situation, lots)
    awards = (
        reserve_award(each, paid[each.reserve], auctions.marginal_price(each)) for each in offers
    )
    return replace(situation, unit=situation.unit.holding(a for a in awards if a.status == "won"))
