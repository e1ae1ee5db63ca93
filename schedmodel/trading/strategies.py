"""One way in to every strategy, for the store and the backtest alike."""

from collections.abc import Callable

from schedmodel.schedule import Schedule
from schedmodel.trading.curve import curve_bid
from schedmodel.trading.exclusive import exclusive_bid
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
    """Only `exclusive` asks for the scenarios."""
    if strategy == "exclusive":
        return exclusive_bid(situation, plan, scenarios(), rules)
    return curve_bid(situation, plan, rules) if strategy == "curve" else self_bid(plan, rules)
