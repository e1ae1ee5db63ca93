"""Nord Pool's JSON: areas and indices from the Data Portal, and the Market Data API's list."""

from collections.abc import Iterator
from typing import Any

from marketfiles.cells.names import key
from marketfiles.cells.zones import CENTRAL_EUROPE
from marketfiles.choice import rows_of_one
from marketfiles.faults import quoted
from marketfiles.files.sheet import cell_of
from marketfiles.reading import Reading, Request
from marketfiles.table import Column, Table
from marketfiles.timing.stamped import stamped_series
from marketfiles.values import column_values
from schedmodel.errors import InputError

_PER_AREA = ("multiAreaEntries", "multiIndexEntries")
_COLUMNS = ("area", "start", "end", "price", "currency", "unit", "state")


def is_nordpool(value: Any) -> bool:
    return bool(value) and all(map(_is_day, value if isinstance(value, list) else [value]))


def read_nordpool(value: Any, request: Request) -> Reading:
    days = value if isinstance(value, list) else [value]
    numbered = [row for day in days for row in _rows(day)]
    if not numbered:
        raise InputError("Nord Pool has no prices in it. Fetch it again once they are published.")
    columns = [
        Column(name, [cell_of(row[at]) for _, row in numbered]) for at, name in enumerate(_COLUMNS)
    ]
    table = Table(columns, [number for number, _ in numbered], "entry")
    table, area = rows_of_one(table, table["area"], request)
    for state in sorted(set(table["state"].cells)):
        if key(state) not in ("", "final"):
            request.warn(f"Nord Pool marks these prices as {quoted(state)}, not as final.")
    request = request.published(timezone=CENTRAL_EUROPE, decimal=".")
    values, unit = column_values(table, table["price"], request)
    starts, ends = table["start"].cells, table["end"].cells
    series = stamped_series(starts, values, table.place, request, ends)
    return Reading(series, "Nord Pool JSON", CENTRAL_EUROPE, area, unit)


def _is_day(day: Any) -> bool:
    return isinstance(day, dict) and (
        any(name in day for name in _PER_AREA) or {"deliveryArea", "prices"} <= day.keys()
    )


def _rows(day: dict[str, Any]) -> Iterator[tuple[int, list[Any]]]:
    """The block averages beside the entries are no intervals."""
    market = cell_of(day.get("market"))
    if market and "dayahead" not in key(market):
        raise InputError(f"the market is {quoted(market)}. Fetch the day-ahead prices.")
    entries = next(day[name] for name in (*_PER_AREA, "prices") if name in day)
    states = {
        cell_of(area): group.get("state")
        for group in _list(day.get("areaStates"))
        if isinstance(group, dict)
        for area in _list(group.get("areas"))
    }
    for number, entry in enumerate(_list(entries), 1):
        by_area = _prices(entry, day)
        if not isinstance(by_area, dict):
            raise InputError(f"entry {number}: it holds no prices by area. Fetch the file again.")
        times = [entry.get("deliveryStart"), entry.get("deliveryEnd")]
        for area, price in by_area.items():
            state = states.get(area, day.get("status"))
            yield number, [area, *times, price, day.get("currency"), day.get("unit"), state]


def _prices(entry: Any, day: dict[str, Any]) -> Any:
    if not isinstance(entry, dict):
        return None
    if "deliveryArea" in day:
        return {cell_of(day["deliveryArea"]): entry.get("price")}
    return entry.get("entryPerArea")


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
