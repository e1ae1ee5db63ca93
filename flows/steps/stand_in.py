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
        days = days_to_stand_in(connection, fleet, store.clock())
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
            name += " (the last week's profile, for want of four weeks of prices)"
        with store.writing("built-in forecast") as entry:
            # The real forecast may have come while the model was fitted.
            if day in days_to_stand_in(entry.connection, fleet, entry.now):
                bind_market(entry, fleet.market)
                source = Source("forecast", name, forecast.prices.digest(), BUILT_IN)
                save_prices(entry, source, {day: forecast.prices})


def days_to_stand_in(connection: Connection, fleet: Fleet, now: dt.datetime) -> list[dt.date]:
    """List the days that lack a real forecast, from the daily run or the offers to the gate.

    They are the gate's own day, and any of the week before it at which the plans would stop.
    The list is empty unless the built-in forecast can make them all.
    """
    gate_day = fleet.market.first_open_day(now)
    is_needed = gate_day in (fleet.day_needed(now), fleet.day_of_offers_due(now))
    if not (fleet.planning.built_in_forecast and is_needed):
        return []
    forecasts, cleared = (
        versions_in_force(connection, kind, gate_day - 2 * WEEK_DAYS * DAY, gate_day)
        for kind in ("forecast", "cleared")
    )
    real = {day for day, version in forecasts.items() if not version.stand_in}
    first_day = min(unit.initial.date or dt.date.max for unit in fleet.units)
    days = [day for day in days_before(gate_day, WEEK_DAYS) if day not in forecasts]
    days = [day for day in days + [gate_day] * (gate_day not in real) if day >= first_day]
    if not days or (days[0] != first_day and days[0] - DAY not in forecasts):
        return []
    priced = real | cleared.keys()
    return days if all(priced & {*days_before(day, WEEK_DAYS)} for day in days) else []


def is_stand_in_due(store: Store, fleet: Fleet) -> bool:
    """Say whether `store_stand_ins` would give a forecast to a day that has none."""
    with store.reading() as connection:
        days = days_to_stand_in(connection, fleet, store.clock())
        return any(not versions_in_force(connection, "forecast", day, day) for day in days)
