"""The table in a JSON value: records, parallel lists, or values keyed by time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from marketfiles import limits
from marketfiles.cells.names import key
from marketfiles.cells.times import looks_dated
from marketfiles.faults import NoTableError, listed, quoted
from marketfiles.files.sheet import Sheet
from marketfiles.options import setting
from schedmodel.errors import InputError

_DEEPEST = 6
Rows = list[list[Any]]


def json_sheet(value: Any, wanted: str | None) -> Sheet:
    """Find the dated table. Where there are several, `wanted` is the key of one."""
    found = {name: sheet for name, sheet in _sheets(value, "", [], _DEEPEST) if _is_dated(sheet)}
    if not found:
        raise NoTableError(
            'the JSON holds no dated prices. Give a list such as [{"start": ..., "price": ...}].'
        )
    named = [sheet for name, sheet in found.items() if wanted and key(name) == key(wanted)]
    if len(found) > 1 and len(named) != 1:
        raise InputError(
            f"the JSON holds several tables. "
            f"Choose from {listed(list(found))} with {setting('sheet', 'NAME')}."
        )
    return named[0] if named else next(iter(found.values()))


def _sheets(value: Any, name: str, notes: list[str], depth: int) -> Iterator[tuple[str, Sheet]]:
    if isinstance(value, dict):
        notes = notes + [
            f"{label}: {item}"
            for label, item in _flat(value).items()
            if isinstance(item, str) and not looks_dated(label)
        ]
    if rows := _rows(value):
        first = 1 if isinstance(value, list) and isinstance(value[0], list) else 0
        sheet = replace(Sheet.of(rows, "entry", first), title="\n".join(notes))
        if _is_dated(sheet):
            yield name, sheet
            return
    if depth and isinstance(value, list) and len(value) == 1:
        yield from _sheets(value[0], name, notes, depth - 1)
    elif depth and isinstance(value, dict):
        for label, item in value.items():
            yield from _sheets(item, f"{name}.{label}".lstrip("."), notes, depth - 1)


def _rows(value: Any) -> Rows | None:
    if isinstance(value, list | dict):
        limits.ROWS.check(len(value))
    if isinstance(value, list) and value:
        if all(isinstance(item, list) for item in value):
            return [[_scalar(cell) for cell in item] for item in value]
        return record_rows(value) if all(isinstance(item, dict) for item in value) else None
    if not isinstance(value, dict) or not value:
        return None
    if looks_dated(next(iter(value))):
        return record_rows([{"time": time} | _members(item) for time, item in value.items()])
    if all(_is_series(item) for item in value.values()):
        first = next(iter(value.values()))
        if len({looks_dated(str(cell)) for cell in first.values()}) == 2:  # numbered records
            return record_rows(list(value.values()))
    return _columns(value)


def _members(item: Any) -> dict[str, Any]:
    return item if isinstance(item, dict) else {"price": item}


def record_rows(records: Sequence[Mapping[str, Any]]) -> Rows:
    flat = [_flat(record) for record in records]
    names = list(dict.fromkeys(chain.from_iterable(flat)))
    limits.CELLS.check(len(names) * len(flat))
    return [names, *([record.get(name) for name in names] for record in flat)]


def _flat(record: Mapping[str, Any]) -> dict[str, Any]:
    """One level of nesting is spread out: a day's list of prices becomes periods 1, 2, ..."""
    flat: dict[str, Any] = {}
    for name, item in record.items():
        if isinstance(item, dict):
            flat |= {f"{name} {inner}": _scalar(cell) for inner, cell in item.items()}
        elif isinstance(item, list):
            if 23 <= len(item) <= 100:
                flat |= {f"{name} {n}": _scalar(cell) for n, cell in enumerate(item, 1)}
        else:
            flat[name] = item
    return flat


def _scalar(value: Any) -> Any:
    return "[...]" if isinstance(value, list | dict) else value


def _columns(value: dict[str, Any]) -> Rows | None:
    """Read parallel lists, a single day's list, or the layouts that pandas writes."""
    lists = {name: item for name, item in value.items() if isinstance(item, list)}
    if {"columns", "data"} <= lists.keys() and (rows := _rows(lists["data"])):
        index = map(_scalar, lists.get("index", [None] * len(rows)))
        header = ["", *map(_scalar, lists["columns"])]
        return [header, *([label, *row] for label, row in zip(index, rows, strict=False))]
    lists = {n: item for n, item in lists.items() if item and not isinstance(item[0], list | dict)}
    times = next((item for item in lists.values() if looks_dated(str(item[0]))), None)
    if times:
        limits.ROWS.check(len(times))
        for name, item in lists.items():
            if len(item) != len(times):
                raise InputError(
                    f"{quoted(name)} has {len(item)} entries for {len(times)} time stamps. "
                    "Give one for each."
                )
        return [list(lists), *([*map(_scalar, row)] for row in zip(*lists.values(), strict=True))]
    if all(_is_series(item) for item in value.values()):
        labels = dict.fromkeys(chain.from_iterable(value.values()))
        limits.CELLS.check(len(labels) * len(value))
        return [["", *value], *([at, *(item.get(at) for item in value.values())] for at in labels)]
    return record_rows([value]) if any(23 <= len(item) <= 100 for item in lists.values()) else None


def _is_series(item: Any) -> bool:
    return isinstance(item, dict) and not any(isinstance(x, list | dict) for x in item.values())


def _is_dated(sheet: Sheet) -> bool:
    return any(looks_dated(cell) for row in sheet.rows[:3] for cell in row)
