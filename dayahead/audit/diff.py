"""`diff` compares two versions of a day: their inputs, schedules, sales and profits."""

import datetime as dt
import json
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from dayahead.audit.day_record import DayRecord
from db.events import trade_id
from db.queries import MONEY
from db.records import Record, StoredPlan
from db.settlements import COSTS, REVENUES
from db.states import state_in
from schedmodel.market import Market
from schedmodel.prices import Floats, Ints, Prices
from schedmodel.series import Series
from schedmodel.state import MW_NOISE

CHANGE_KEYS = ("part", "key", "start", "old", "new", "change")


@dataclass(frozen=True)
class Change:
    """A change is one value that differs. A change in one interval has that interval's `start`."""

    part: str
    key: str
    start: dt.datetime | None
    old: Any
    new: Any

    def row(self) -> dict[str, Any]:
        are_numbers = isinstance(self.old, float) and isinstance(self.new, float)
        return asdict(self) | {"change": self.new - self.old if are_numbers else None}


def changes_between(old: DayRecord, new: DayRecord, market: Market) -> list[Change]:
    """Compare the latest version that each record sees, and all that it knows of the sale."""
    plans = old.plan(), new.plan()
    changes = [] if plans[0].row.id == plans[1].row.id else _of_schedules(*plans)
    return changes + _after_the_gate(old, new, market)


def _of_schedules(old: StoredPlan, new: StoredPlan) -> list[Change]:
    inputs = {"plan": _head, "unit": _unit, "opening": _opening, "source": _sources, "fuel": _fuel}
    results = {"end": _end, "total": _totals}
    return [
        *(c for part, of in inputs.items() for c in _between(part, of(old), of(new))),
        *_prices(old.horizon, new.horizon),
        *_outputs(old, new),
        *(c for part, of in results.items() for c in _between(part, of(old), of(new))),
    ]


def _after_the_gate(old: DayRecord, new: DayRecord, market: Market) -> list[Change]:
    before, after = _series(old), _series(new)
    return [
        *_between("event", _events(old, market), _events(new, market)),
        *_between("trade", _trades(old, market), _trades(new, market)),
        *_between("position", _position(old), _position(new)),
        *_between("file", _files(old), _files(new)),
        *(change for key in before for change in _intervals(key, before[key], after[key])),
        *_between("settlement", _settlement(old), _settlement(new)),
    ]


def _between(part: str, old: dict[str, Any], new: dict[str, Any]) -> Iterator[Change]:
    for key in old | new:
        if old.get(key) != new.get(key) or (part, key) == ("total", "profit"):
            yield Change(part, key, None, old.get(key), new.get(key))


def _head(plan: StoredPlan) -> dict[str, Any]:
    keys = ("version", "reason", "forced", "engine", "known_days", "guessed_days")
    kind, made_at = "dispatch" if plan.is_dispatch else "plan", plan.records.recorded_at(plan.row)
    return {key: getattr(plan.row, key) for key in keys} | {"kind": kind, "made_at": made_at}


def _unit(plan: StoredPlan) -> dict[str, Any]:
    spec = plan.records.unit_versions.get(plan.row.unit_version_id).spec
    return dict(_leaves("", json.loads(spec)))


def _leaves(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A list of tables is counted from 1, as messages about the fleet file count it."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(f"{path}.{key}" if path else key, inner)
    elif isinstance(value, list) and all(isinstance(inner, dict) for inner in value):
        for number, inner in enumerate(value, 1):
            yield from _leaves(f"{path}.{number}", inner)
    else:
        yield path, json.dumps(value) if isinstance(value, list) else value


def _opening(plan: StoredPlan) -> dict[str, Any]:
    return asdict(plan.opening) | {"origin": plan.opening_row.origin}


def _end(plan: StoredPlan) -> dict[str, Any]:
    return asdict(state_in(plan.end_row))


def _sources(plan: StoredPlan) -> dict[str, Any]:
    """Name the file behind each day of the horizon."""
    days = {str(v.date): _file_name(plan.records.source_of(v)) for v in plan.known_versions}
    guessed = plan.guess.whole_days(plan.records.market.zone) if plan.guess else {}
    return days | dict.fromkeys(map(str, guessed), "guessed")


def _fuel(plan: StoredPlan) -> dict[str, Any]:
    return {f"{quote.name} {quote.date}": quote.price for quote in plan.fuel_quotes}


def _totals(plan: StoredPlan) -> dict[str, Any]:
    keys = ("energy_mwh", "fuel_mwh", "co2_t", *MONEY, "reserve_revenue")
    return {key: getattr(plan.row, key) for key in keys}


def _events(record: DayRecord, market: Market) -> dict[str, Any]:
    return {
        f"{row.kind} from {market.local_text(row.start)}": (
            f"{row.max_output_mw:g} MW " if row.kind == "derate" else ""
        )
        + f"until {market.local_text(row.until)}"
        for row in record.events()
        if not row.withdrawn
    }


def _trades(record: DayRecord, market: Market) -> dict[str, Any]:
    return {
        trade_id(row.number): f"{'sell' if row.volume_mw > 0 else 'buy'} {abs(row.volume_mw):g} MW "
        f"at {row.price:g}, {market.local_text(row.start)} to {market.local_text(row.until)}"
        for row in record.trades()
        if not row.withdrawn
    }


def _position(record: DayRecord) -> dict[str, Any]:
    if not (row := record.latest(record.records.positions)):
        return {}
    sold = _sold(record)
    sold_mwh = round(math.fsum(sold.values * sold.minutes / 60), 6)
    return {"source": row.source, "accepted_block": row.accepted_block, "sold_mwh": sold_mwh}


def _sold(record: DayRecord) -> Series:
    row = record.latest(record.records.positions)
    parts = record.records.position_intervals.where(position_id=row.id) if row else []
    return Series.of((part.start, part.minutes, part.auction_mw + part.traded_mw) for part in parts)


def _ingested(record: DayRecord) -> dict[str, Record | None]:
    return {
        "cleared_price": record.cleared(),
        "metered_mw": record.series("metered", record.unit),
        "long_price": record.series("imbalance", "long"),
        "short_price": record.series("imbalance", "short"),
    }


def _files(record: DayRecord) -> dict[str, Any]:
    sources = {key: record.records.source_of(row) for key, row in _ingested(record).items() if row}
    return {key: _file_name(source) for key, source in sources.items()}


def _file_name(source: Record) -> str:
    return f"{source.name} ({source.sha256[:12]})"


def _series(record: DayRecord) -> dict[str, Series]:
    records, found = record.records, {"sold_mw": _sold(record)}
    for key, version in _ingested(record).items():
        if version and version.kind == "cleared":
            rows = records.price_intervals.where(price_version_id=version.id)
            found[key] = Series.of((row.start, row.minutes, row.price) for row in rows)
        else:
            rows = records.series(version.id if version else None)
            found[key] = Series.of((row.start, row.minutes, row.value) for row in rows)
    return found


def _intervals(key: str, old: Series, new: Series) -> Iterator[Change]:
    """List the intervals that were revised. A series that came or went as a whole has none."""
    if not (len(old) and len(new)):
        return
    starts_s = np.unique(np.concatenate([old.starts_s, old.ends_s, new.starts_s, new.ends_s]))
    for start_s, *values in zip(starts_s, old.at(starts_s), new.at(starts_s), strict=True):
        before, after = (None if math.isnan(value) else float(value) for value in values)
        if before != after:
            yield Change("interval", key, _instant(start_s), before, after)


def _settlement(record: DayRecord) -> dict[str, Any]:
    if not (row := record.latest(record.records.settlements)):
        return {}
    keys = (
        "version",
        "provisional",
        "delivered_mwh",
        "imbalance_mwh",
        *REVENUES,
        "reserve_revenue",
    )
    cost = math.fsum(getattr(row, key) for key in COSTS)
    return {key: getattr(row, key) for key in keys} | {"cost": cost, "settled_profit": row.profit}


def _prices(old: Prices, new: Prices) -> Iterator[Change]:
    """Compare them where both horizons reach. The interval length may have changed between them."""
    edges = _shared_edges(old, new)
    before, after = (
        prices.values[np.searchsorted(prices.edges_s, edges[:-1], side="right") - 1]
        for prices in (old, new)
    )
    for k in np.flatnonzero(before != after):
        yield Change("price", "price", _instant(edges[k]), float(before[k]), float(after[k]))


def _outputs(old: StoredPlan, new: StoredPlan) -> Iterator[Change]:
    edges = _shared_edges(old.schedule.prices, new.schedule.prices)
    before, after = _output_at(old, edges[1:]), _output_at(new, edges[1:])
    for k in np.flatnonzero(np.abs(before - after) > MW_NOISE):
        yield Change("schedule", "output_mw", _instant(edges[k]), float(before[k]), float(after[k]))


def _output_at(plan: StoredPlan, instants_s: Ints) -> Floats:
    day = plan.schedule
    points = [day.opening.output_mw, *day.output_mw]
    return np.asarray(np.interp(instants_s, day.prices.edges_s, points))


def _shared_edges(old: Prices, new: Prices) -> Ints:
    edges = np.union1d(old.edges_s, new.edges_s)
    return np.asarray(edges[edges <= min(old.edges_s[-1], new.edges_s[-1])])


def _instant(second: Any) -> dt.datetime:
    return dt.datetime.fromtimestamp(int(second), dt.UTC)
