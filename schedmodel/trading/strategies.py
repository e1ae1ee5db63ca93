"""One way in to every strategy, for the store and the backtest alike."""

from collections.abc import Callable
from dataclasses import replace

from schedmodel.limits.shares import as_offered
from schedmodel.schedule import Schedule
from schedmodel.trading.curve import curve_bid
from schedmodel.trading.exclusive import exclusive_bid
from schedmodel.trading.interrupted import drops_of
from schedmodel.trading.orders import Bid, Strategy
from schedmodel.trading.price_taking import self_bid
from schedmodel.trading.rules import Rules
from schedmodel.trading.scenarios import Scenarios
from schedmodel.trading.situation import Situation


def make_bid(
    strategy: Strategy,
    situation: Situation,
    plan: Schedule,
    rules: Rules,
    scenarios: Callable[[], Scenarios],
) -> Bid:
    """Make a day's orders. Only `exclusive` asks for the scenarios."""
    situation, plan = as_offered(situation, plan)
    if drops_of(plan):  # the others would vary a plan that the unit's rules alone cannot give
        remark = f"The output has to drop at once, so the plan is sold as it is, not as {strategy}."
        bid = replace(self_bid(plan, rules), remark=remark if strategy != "self" else None)
    elif strategy == "exclusive":
        bid = exclusive_bid(situation, plan, scenarios(), rules)
    else:
        bid = curve_bid(situation, plan, rules) if strategy == "curve" else self_bid(plan, rules)
    return replace(bid, is_pinned=situation.pinned_to is not None)
