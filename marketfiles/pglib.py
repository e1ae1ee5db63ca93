"""A pglib-uc instance, turned into a fleet file."""

import datetime as dt
import json
import re
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any

from marketfiles.text import decode
from schedmodel.errors import InputError
from schedmodel.market import DAY, Market

Table = dict[str, Any]


def import_instance(
    path: Path, timezone: str | None, day: dt.date | None, currency: str | None, now: dt.datetime
) -> tuple[str, list[str]]:
    """Return the fleet file's text, and what had to be assumed."""
    generators = _generators(path)
    market = Market.parse({"timezone": timezone or "UTC", "currency": currency or "USD"})
    first_day = day or _day_in(path.name) or market.day_of(now) + DAY
    defaults = {
        f"the time zone {market.timezone}; --timezone sets another": timezone,
        f"the first delivery day {first_day}; --date sets another": day,
        f"the currency {market.currency}; --currency sets another": currency,
    }
    assumed = [f"assumed {what}." for what, given in defaults.items() if given is None]
    assumed.append(
        "the instance has no trajectories or shut-down costs, so units get limits with a floor at "
        "their minimum output, and stop for free. Demand, reserves and renewables are left out."
    )
    notes: Counter[str] = Counter()
    tables = [toml_table("[market]", {"timezone": market.timezone, "currency": market.currency})]
    for name, generator in generators.items():
        try:
            tables.append(toml_table("[[unit]]", _unit(name, generator, first_day, notes)))
        except (LookupError, TypeError, ValueError, ArithmeticError) as error:
            cause = (
                f"the key {error} is missing"
                if isinstance(error, KeyError)
                else f"a value is wrong ({error})"
            )
            raise InputError(f"{path.name}: generator {name!r}: {cause}. Correct it.") from None
    assumed += [f"{count} of {len(generators)} units {note}." for note, count in notes.items()]
    comments = "".join(f"# {line[0].upper()}{line[1:]}\n" for line in assumed)
    text = "# Imported from a pglib-uc instance.\n" + comments + "\n" + "\n".join(tables)
    return text, assumed


def _generators(path: Path) -> dict[str, Table]:
    try:
        instance = json.loads(decode(path.read_bytes(), path.name))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(
            f"{path.name}: not valid JSON: {error}. Give a pglib-uc instance."
        ) from None
    generators = instance.get("thermal_generators") if isinstance(instance, dict) else None
    if not generators or not isinstance(generators, dict):
        raise InputError(f"{path.name}: it has no thermal_generators. Give a pglib-uc instance.")
    return generators


def _day_in(name: str) -> dt.date | None:
    found = re.search(r"\d{4}-\d\d-\d\d", name)
    try:
        return dt.date.fromisoformat(found[0]) if found else None
    except ValueError:
        return None


def _unit(name: str, generator: Table, first_day: dt.date, notes: Counter[str]) -> Table:
    low, high = generator["power_output_minimum"], generator["power_output_maximum"]

    def limits(key: str) -> Table:
        if generator[key] < low:
            notes[
                "have a start-up or shut-down limit below their minimum; it is raised to that"
            ] += 1
        return {"limit_mw": max(generator[key], low), "floor_mw": low}

    no_load, segments = _costs(generator["piecewise_production"], high, notes)
    starts = sorted(generator["startup"], key=lambda start: start["lag"])
    start_limits = limits("ramp_startup_limit")
    unit = {
        "name": name,
        "min_output_mw": low,
        "max_output_mw": high,
        "ramp_up_mw_per_h": generator["ramp_up_limit"],
        "ramp_down_mw_per_h": generator["ramp_down_limit"],
        "min_up_h": generator["time_up_minimum"],
        "min_down_h": generator["time_down_minimum"],
        "no_load_cost_per_h": no_load,
        "marginal_cost": segments,
        "startup": [
            {
                "name": f"after {s['lag']} h",
                "after_off_h": s["lag"] if n else 0,
                "cost": s["cost"],
                **start_limits,
            }
            for n, s in enumerate(starts)
        ],
        "shutdown": {"cost": 0, **limits("ramp_shutdown_limit")},
        "initial": {"date": first_day, **_initial(generator, notes)},
    }
    return unit | ({"availability": [{"must_run": True}]} if generator["must_run"] else {})


def _costs(points: list[Table], high: float, notes: Counter[str]) -> tuple[float, list[Table]]:
    """The instance gives the cost per hour at outputs from the minimum up. These match it there."""
    segments = [
        {"up_to_mw": b["mw"], "cost": (b["cost"] - a["cost"]) / (b["mw"] - a["mw"])}
        for a, b in pairwise(points)
        if b["mw"] != a["mw"]
    ]
    lowest_mw, lowest_cost = points[0]["mw"], points[0]["cost"]
    no_load = lowest_cost - lowest_mw * segments[0]["cost"] if segments else -1.0
    if no_load < 0:
        notes["get no no-load cost, and below their minimum they cost their average there"] += 1
        no_load = 0.0
        segments.insert(0, {"up_to_mw": lowest_mw, "cost": lowest_cost / lowest_mw})
    else:
        notes["get a no-load cost by extending their first cost segment down to 0 MW"] += 1
    segments[-1]["up_to_mw"] = max(segments[-1]["up_to_mw"], high)
    return no_load, segments


def _initial(generator: Table, notes: Counter[str]) -> Table:
    low, high = generator["power_output_minimum"], generator["power_output_maximum"]
    if not generator["unit_on_t0"] and not generator["must_run"]:
        return {"phase": "off", "hours": generator["time_down_t0"], "output_mw": 0}
    output = min(max(generator["power_output_t0"], low), high)
    if not generator["unit_on_t0"]:
        notes["must run but begin off-line; they begin at their minimum instead"] += 1
    elif output != generator["power_output_t0"]:
        notes["begin outside their output range; they begin at its nearest end instead"] += 1
    return {"phase": "running", "hours": generator["time_up_t0"], "output_mw": output}


def toml_table(header: str, table: Table) -> str:
    return header + "\n" + "".join(f"{key} = {_toml(value)}\n" for key, value in table.items())


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[\n" + "".join(f"  {_toml(item)},\n" for item in value) + "]"
    return (
        value.isoformat() if isinstance(value, dt.date) else json.dumps(value, ensure_ascii=False)
    )
