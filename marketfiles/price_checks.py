"""Checks on prices and readings that can be read, but are probably not right."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np

from schedmodel.errors import InputError
from schedmodel.prices import Prices
from schedmodel.series import Series

DAYS_NAMED = 5
SHORTEST_DAY_INTERVALS = 22
# These are shares of the maximum output. A gas turbine exceeds its rating on a cold day.
_ABOVE, _FAR_ABOVE, _OWN_CONSUMPTION = 1.15, 1.5, 0.25


def price_warnings(prices: Prices, zone: ZoneInfo, low: float, high: float) -> list[str]:
    """Warn of prices outside the market's limits, and of whole days of zeros."""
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


def meter_warnings(readings: Series, max_output_mw: float, zone: ZoneInfo) -> list[str]:
    """Refuse readings that the unit cannot have produced, and warn of those it hardly can."""
    values = readings.values
    row = int(np.argmax(np.abs(values)))
    at = dt.datetime.fromtimestamp(int(readings.starts_s[row]), zone)
    reading = f"the reading of {values[row]:.10g} MW at {at:%Y-%m-%d %H:%M}"
    if abs(values[row]) > _FAR_ABOVE * max_output_mw:
        raise InputError(
            f"{reading} is far beyond the unit's max_output_mw of {max_output_mw:g}. "
            f"{_likely_cause(readings, max_output_mw)}"
        )
    if values.min() < -_OWN_CONSUMPTION * max_output_mw:
        raise InputError(
            f"readings go down to {values.min():.10g} MW, which is more than a unit consumes. "
            "The meter may count output as negative: give output as positive numbers."
        )
    if values[row] > _ABOVE * max_output_mw:
        return [f"{reading} is above the unit's max_output_mw of {max_output_mw:g}. Check both."]
    return []


def _likely_cause(readings: Series, max_output_mw: float) -> str:
    values, top = readings.values, np.abs(readings.values).max() / max_output_mw
    if (np.diff(values) >= 0).all() and len(np.unique(values)) > 3:
        return "They only rise, as a counter does: give the energy of each interval, in MWh."
    if len(values) > 20 and (np.abs(values) > _FAR_ABOVE * max_output_mw).sum() == 1:
        return "It is the only such reading: correct it, or leave its cell empty."
    if top > 50:
        return "They may be in kW or kWh: say so in the header, as in output_kw."
    return "They may be those of another unit, or of the whole station: check --unit and --column."
