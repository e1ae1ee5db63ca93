"""Prices that can be read, but are probably not what the market cleared."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np

from schedmodel.prices import Prices

DAYS_NAMED = 5
SHORTEST_DAY_INTERVALS = 22


def doubts(prices: Prices, zone: ZoneInfo, low: float, high: float) -> list[str]:
    """Warnings for prices outside the market's limits and for whole days of zeros."""
    return _beyond_limits(prices, zone, low, high) + _days_of_zeros(prices, zone)


def _beyond_limits(prices: Prices, zone: ZoneInfo, low: float, high: float) -> list[str]:
    outside = np.flatnonzero((prices.values < low) | (prices.values > high))
    if not outside.size:
        return []
    first = int(outside[0])
    count = "1 price is" if outside.size == 1 else f"{outside.size} prices are"
    return [
        f"{count} outside the market's limits of {low:g} to {high:g} per MWh, first "
        f"{prices.values[first]:.10g} at {prices.instant(first).astimezone(zone):%Y-%m-%d %H:%M}. "
        "Check the unit and the decimal mark, or set min_price_per_mwh and max_price_per_mwh "
        "under [market] in fleet.toml."
    ]


def _days_of_zeros(prices: Prices, zone: ZoneInfo) -> list[str]:
    if np.count_nonzero(prices.values == 0) < SHORTEST_DAY_INTERVALS:
        return []
    days = [day for day, part in prices.whole_days(zone).items() if not part.values.any()]
    if not days:
        return []
    return [
        f"every price is 0 on {_some(days)}. Feeds send an unpublished day that way; "
        "if this is one, ingest the real prices when they come."
    ]


def _some(days: list[dt.date]) -> str:
    more = f" and {len(days) - DAYS_NAMED} more days" if len(days) > DAYS_NAMED else ""
    return ", ".join(map(str, days[:DAYS_NAMED])) + more
