"""The past prices that a day's orders may rest on."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass, field

from db.prices import load_versions, price_arrivals
from db.types import Connection
from schedmodel.history import SEASON_DAYS, YEAR_DAYS, Days, PriceHistory
from schedmodel.market import DAY, Market


@dataclass(frozen=True)
class Known:
    """The ids of the price versions that a day's orders may rest on.

    Stored orders carry a hash of this class's `repr`. Do not rename the class, `forecasts` or
    `cleared`, or add a field to the `repr`: stored orders would then look out of date.
    """

    forecasts: tuple[int, ...] = ()
    cleared: tuple[int, ...] = ()
    earlier_forecasts: tuple[tuple[int, ...], ...] = field(default=(), repr=False)
    """The forecasts as they stood one gate earlier, two gates earlier, and so on.

    Later news cannot add to them, so the hash can leave them out.
    """

    @property
    def ids(self) -> list[int]:
        return sorted(set(self.forecasts).union(self.cleared, *self.earlier_forecasts))

    def load(self, connection: Connection, market: Market) -> PriceHistory:
        def days(ids: Collection[int]) -> Days:
            return {day: priced.prices for day, priced in load_versions(connection, ids).items()}

        earlier = [days(ids) for ids in self.earlier_forecasts]
        return PriceHistory(days(self.forecasts), days(self.cleared), market.zone, earlier)


def known_before(
    connection: Connection,
    day: dt.date,
    market: Market,
    until: dt.datetime | None = None,
    first_uncleared: dt.date | None = None,
) -> Known:
    """Find the prices of earlier days, as far as they were stored by `until`.

    If several days are bid at once, `first_uncleared` is the first of them.
    """
    last_cleared = (first_uncleared or day) - DAY
    forecasts = price_arrivals(connection, "forecast", day - SEASON_DAYS * DAY, day - DAY, until)
    cleared = price_arrivals(connection, "cleared", day - YEAR_DAYS * DAY, last_cleared, until)

    def standing(lead: int) -> dict[dt.date, int]:
        gate = market.gate_closure_for
        return {past: version for past, version, at in forecasts if at < gate(past - lead * DAY)}

    # A forecast that was revised after its auction would understate the errors.
    at_gate = {past: version for past, version, _ in forecasts} | standing(0)
    earlier: list[tuple[int, ...]] = []
    while len(earlier) < market.lookahead_days and (found := standing(len(earlier) + 1)):
        earlier.append(tuple(sorted(found.values())))
    latest = {past: version for past, version, _ in cleared}
    return Known(tuple(sorted(at_gate.values())), tuple(sorted(latest.values())), tuple(earlier))
