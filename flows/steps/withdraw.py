"""Taking back prices that were stored for the wrong days."""

import datetime as dt

from db.prices import PriceKind, first_day_in_use, withdraw_prices
from flows.workspace import Workspace
from schedmodel.errors import InputError


def withdraw(workspace: Workspace, kind: PriceKind, first: dt.date, last: dt.date) -> list[dt.date]:
    """The days that had prices, and now have none. The old versions stay on record."""
    with workspace.store() as store, store.writing("withdraw") as entry:
        if used := first_day_in_use(entry.connection, kind, first, last):
            raise InputError(
                f"{used} is {'planned' if kind == 'forecast' else 'settled'} already, so it cannot "
                f"be left without {kind} prices. Ingest the right ones instead."
            )
        return withdraw_prices(entry, kind, first, last)
