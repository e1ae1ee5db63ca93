"""The built-in forecast, stored in place of a forecast that has not come by the daily run."""

import datetime as dt

from db.markets import bind_market
from db.prices import BUILT_IN, Source, load_versions, save_prices, versions_in_force
from db.store import Store
from db.types import Connection
from flows.fleet import Fleet
from schedmodel.guess import built_in_forecast
from schedmodel.history import YEAR_DAYS, days_before, past_prices
from schedmodel.market import DAY
from schedmodel.regression import WEEK_DAYS


def store_stand_ins(store: Store, fleet: Fleet, to: dt.date | None = None) -> None:
    """Store the built-in forecast for each day that needs it. A real one supersedes it."""
    with store.reading() as connection:
        days = _days_due(connection, fleet, store.clock(), to)
    for day in (day for day in days if day <= (to or day)):
        with store.reading() as connection:
            forecasts, cleared = (
                versions_in_force(connection, kind, day - YEAR_DAYS * DAY, day - DAY)
                for kind in ("forecast", "cleared")
            )
            real = {past: version for past, version in forecasts.items() if not version.stand_in}
            ids = [version.id for version in past_prices(day, real, cleared).values()]
            past = {each: found.prices for each, found in load_versions(connection, ids).items()}
        forecast = built_in_forecast(day, past, fleet.market.zone)
        if forecast is None:  # a run that stored or withdrew prices came in between
            return
        name = "the built-in forecast"
        if not forecast.is_fitted:
            name += " (the recent mean profile, for want of four weeks of prices)"
        with store.writing("built-in forecast") as entry:
            # The real forecast may have come while the model was fitted.
            if day in _days_due(entry.connection, fleet, entry.now, to):
                bind_market(entry, fleet.market)
                source = Source("forecast", name, forecast.prices.digest(), BUILT_IN)
                save_prices(entry, source, {day: forecast.prices})


def is_stand_in_due(store: Store, fleet: Fleet) -> bool:
    """Say whether `store_stand_ins` would give a forecast to a day that has none."""
    with store.reading() as connection:
        days = _days_due(connection, fleet, store.clock())
        return any(not versions_in_force(connection, "forecast", day, day) for day in days)


def stand_in_advice(connection: Connection, fleet: Fleet, now: dt.datetime) -> str | None:
    """Say when the built-in forecast stands in for one that is missing today, or why it cannot."""
    market = fleet.market
    day = market.first_open_day(now)
    if (
        not fleet.planning.built_in_forecast
        or day > max(market.day_of(now) + DAY, _day_needed(fleet, now))
        or day < _first_day(fleet)
        or versions_in_force(connection, "forecast", day, day)
    ):
        return None
    if not _days_missing(connection, fleet, day):
        return (
            f"The built-in forecast cannot stand in for {day}: it needs cleared prices from the "
            "week before, and fills no gap of more than a week."
        )
    if _day_needed(fleet, now) == day:
        return f"`dayahead run` plans {day} on the built-in forecast."
    lead = dt.timedelta(minutes=fleet.service.minutes_before_gate)
    return (
        f"The built-in forecast stands in for {day} by "
        f"{market.local_text(market.gate_closure_for(day) - lead)}, or at once with "
        f"`dayahead run --to {day}`."
    )


def _days_due(
    connection: Connection, fleet: Fleet, now: dt.datetime, to: dt.date | None = None
) -> list[dt.date]:
    """List the days to stand in for. The gate's day waits until it is needed, or named by `to`."""
    gate_day = fleet.market.first_open_day(now)
    is_wanted = gate_day <= max(_day_needed(fleet, now), to or dt.date.min)
    if not (fleet.planning.built_in_forecast and is_wanted):
        return []
    return _days_missing(connection, fleet, gate_day)


def _days_missing(connection: Connection, fleet: Fleet, gate_day: dt.date) -> list[dt.date]:
    """List the gate's day, and any of the week before it, at which the plans would stop.

    The gate's day counts until it has a real forecast, so that newer prices renew its stand-in.
    The list is empty unless the built-in forecast can make them all.
    """
    forecasts, cleared = (
        versions_in_force(connection, kind, gate_day - 2 * WEEK_DAYS * DAY, gate_day)
        for kind in ("forecast", "cleared")
    )
    real = {day for day, version in forecasts.items() if not version.stand_in}
    first_day = _first_day(fleet)
    days = [day for day in days_before(gate_day, WEEK_DAYS) if day not in forecasts]
    days = [day for day in days + [gate_day] * (gate_day not in real) if day >= first_day]
    if not days or (days[0] != first_day and days[0] - DAY not in forecasts):
        return []
    priced = real | cleared.keys()
    return days if all(priced & {*days_before(day, WEEK_DAYS)} for day in days) else []


def _day_needed(fleet: Fleet, now: dt.datetime) -> dt.date:
    """Return the last day whose daily run has come, or the time for its offers of reserve."""
    return fleet.day_of_offers_due(now) or fleet.day_needed(now)


def _first_day(fleet: Fleet) -> dt.date:
    return min(unit.initial.date or dt.date.max for unit in fleet.units)
