"""Two versions of a plan: the inputs that differ, and the change in schedule and profit."""

import datetime as dt
import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from db.plans import MONEY
from db.records import StoredPlan
from db.states import state_in
from schedmodel.prices import Floats, Ints, Prices
from schedmodel.state import MW_NOISE

CHANGE_KEYS = ("part", "key", "start", "old", "new", "change")


@dataclass(frozen=True)
class Change:
    part: str
    """`plan`, `unit`, `opening`, `source`, `price`, `fuel`, `schedule`, `end` or `total`."""
    key: str
    start: dt.datetime | None
    old: Any
    new: Any

    def row(self) -> dict[str, Any]:
        are_numbers = isinstance(self.old, float) and isinstance(self.new, float)
        return asdict(self) | {"change": self.new - self.old if are_numbers else None}


def changes_between(old: StoredPlan, new: StoredPlan) -> list[Change]:
    inputs = {"plan": _head, "unit": _unit, "opening": _opening, "source": _sources, "fuel": _fuel}
    results = {"end": _end, "total": _totals}
    return [
        *(c for part, of in inputs.items() for c in _between(part, of(old), of(new))),
        *_prices(old.horizon, new.horizon),
        *_outputs(old, new),
        *(c for part, of in results.items() for c in _between(part, of(old), of(new))),
    ]


def _between(part: str, old: dict[str, Any], new: dict[str, Any]) -> Iterator[Change]:
    for key in old | new:
        if old.get(key) != new.get(key) or (part, key) == ("total", "profit"):
            yield Change(part, key, None, old.get(key), new.get(key))


def _head(plan: StoredPlan) -> dict[str, Any]:
    keys = ("version", "reason", "forced", "engine", "known_days", "guessed_days")
    made_at = plan.records.recorded_at(plan.row)
    return {key: getattr(plan.row, key) for key in keys} | {"made_at": made_at}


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
    """For each day of the horizon."""
    days = {}
    for version in plan.known_versions:
        source = plan.records.source_of(version)
        days[str(version.date)] = f"{source.name} ({source.sha256[:12]})"
    guessed = plan.guess.whole_days(plan.records.market.zone) if plan.guess else {}
    return days | dict.fromkeys(map(str, guessed), "guessed")


def _fuel(plan: StoredPlan) -> dict[str, Any]:
    return {f"{quote.name} {quote.date}": quote.price for quote in plan.fuel_quotes}


def _totals(plan: StoredPlan) -> dict[str, Any]:
    keys = ("energy_mwh", "fuel_mwh", "co2_t", *MONEY)
    return {key: getattr(plan.row, key) for key in keys}


def _prices(old: Prices, new: Prices) -> Iterator[Change]:
    """Where both horizons reach. The interval length may have changed between them."""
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
