"""The past prices that a day's orders may rest on."""

import datetime as dt
from dataclasses import dataclass

from db.orders import price_arrivals
from db.prices import load_versions
from db.types import Connection
from schedmodel.market import Market
from schedmodel.trading.history import History, days_before


@dataclass(frozen=True)
class Known:
    """The ids of price versions."""

    forecasts: tuple[int, ...] = ()
    cleared: tuple[int, ...] = ()

    def load(self, connection: Connection, market: Market) -> History:
        forecasts, cleared = (
            {day: priced.prices for day, priced in load_versions(connection, ids).items()}
            for ids in (self.forecasts, self.cleared)
        )
        return History(forecasts, cleared, market.zone)


def known_before(
    connection: Connection, day: dt.date, market: Market, until: dt.datetime | None = None
) -> Known:
    """Earlier days only, as far as they were stored by `until`."""
    first, *_, last = days_before(day)
    forecasts: dict[dt.date, int] = {}
    in_time: dict[dt.date, int] = {}
    for past, version_id, at in price_arrivals(connection, "forecast", first, last):
        if until is None or at <= until:
            forecasts[past] = version_id
            # A forecast that was revised after its auction would understate the errors.
            if at < market.gate_closure_for(past):
                in_time[past] = version_id
    cleared = {
        past: version_id
        for past, version_id, at in price_arrivals(connection, "cleared", first, last)
        if until is None or at <= until
    }
    return Known(tuple(sorted((forecasts | in_time).values())), tuple(sorted(cleared.values())))
