"""Takes back prices that were stored for the wrong days."""

import datetime as dt
from collections.abc import Sequence

from db.fuel import load_fuel_prices, withdraw_fuel_prices
from db.prices import PriceKind, first_day_in_use, withdraw_prices
from db.series import SeriesKind, withdraw_series
from flows.workspace import Workspace
from schedmodel.errors import InputError
from schedmodel.series import MARGINAL
from schedmodel.spec import suggest


def withdraw(workspace: Workspace, kind: PriceKind, first: dt.date, last: dt.date) -> list[dt.date]:
    """Take back power prices, and return the days that had any. They stay on record."""
    with workspace.store() as store, store.writing("withdraw") as entry:
        if used := first_day_in_use(entry.connection, kind, first, last):
            raise InputError(
                f"{used} is {'planned' if kind == 'forecast' else 'settled'} already, so it cannot "
                f"be left without {kind} prices. Ingest the right ones instead."
            )
        return withdraw_prices(entry, kind, first, last)


def withdraw_fuel(
    workspace: Workspace, first: dt.date, last: dt.date, names: Sequence[str] = ()
) -> list[dt.date]:
    """Take back the named fuel prices, or all of them, and return the days that had any.

    The price before them holds instead, so the open plans that rested on them go stale.
    """
    names = [name.casefold() for name in names]
    with workspace.store() as store, store.writing("withdraw") as entry:
        known = sorted(load_fuel_prices(entry.connection))
        for name in names:
            if known and name not in known:
                raise InputError(f"the store has no {name!r} price. {suggest(name, known)}")
        return withdraw_fuel_prices(entry, first, last, names or known)


def withdraw_values(
    workspace: Workspace, kind: SeriesKind, unit: str | None, first: dt.date, last: dt.date
) -> list[dt.date]:
    """Take back a unit's meter readings, or the imbalance or reserve prices."""
    names = [workspace.fleet().unit_named(unit).name] if unit else ["long", "short"]
    if kind.startswith("reserve"):
        names = [each.name + end for each in workspace.fleet().reserves for end in ("", MARGINAL)]
    with workspace.store() as store, store.writing("withdraw") as entry:
        return withdraw_series(entry, kind, names, first, last)
