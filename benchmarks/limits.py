"""Cases with known optima, and a peaker with 100 starts that is rolled through a real year."""

import json
import math
import sys
from itertools import pairwise
from pathlib import Path
from typing import Any

from benchmarks.commands import dayahead, reference, verdict, workspace
from marketfiles.pglib import toml_table
from schedmodel import Prices

# No schedule with 100 starts earns more. It is the least Lagrangian bound that `dp` finds.
BEST = 5_034_283
LIMIT = {"name": "service", "units": ["peaker"], "max_starts": 100, "per": "year"}


def files_of(case: dict[str, Any], folder: Path) -> tuple[Path, Path]:
    """Write a case's fleet file and its prices, which begin on a Monday."""
    tables = [toml_table("[market]", {"timezone": "UTC", "currency": "EUR"})]
    tables += [
        toml_table(f"[[{key}]]", each) for key in ("unit", "limit") for each in case[f"{key}s"]
    ]
    prices = Prices.of("2025-01-06T00:00Z", case["prices"], case["minutes"])
    rows = (
        f"{at.isoformat()},{price}"
        for at, price in zip(prices.starts(), case["prices"], strict=True)
    )
    fleet_file, price_file = folder / "fleet.toml", folder / "prices.csv"
    fleet_file.write_text("\n".join(tables), encoding="utf-8")
    price_file.write_text("\n".join(["start,price", *rows]), encoding="utf-8")
    return fleet_file, price_file


def is_solved(case: dict[str, Any]) -> bool:
    with workspace("") as folder:
        rows = json.loads(
            dayahead(folder, "solve", *files_of(case, folder), "--format", "json").out
        )
    return math.isclose(sum(row["profit"] for row in rows), case["profit"], abs_tol=0.01)


def roll(limits: list[dict[str, object]]) -> tuple[float, int, float]:
    """Give the profit, the starts and the CPU seconds of the run."""
    market, *_, peaker = reference("fleets", "iberia.toml").read_text("utf-8").split("[[unit]]")
    tables = [toml_table("[[limit]]", limit) for limit in limits]
    with workspace("\n".join([market, "[[unit]]", peaker, *tables])) as folder:
        dayahead(folder, "ingest", reference("series", "de-2024.csv"))
        seconds = dayahead(folder, "run", "--to", "2024-12-31").cpu_seconds
        rows = json.loads(dayahead(folder, "show", "schedule", "--format", "json").out)
    online = [False, *(row["online"] for row in rows)]
    starts = sum(now > before for before, now in pairwise(online))
    return sum(row["profit"] for row in rows), starts, seconds


def main() -> int:
    profit, starts, seconds = roll([LIMIT])
    _, free_starts, free_seconds = roll([])
    print(f"{seconds:.1f} s of CPU, and {free_seconds:.1f} s for {free_starts} starts without it")
    cases = list(
        map(json.loads, reference("cases", "limits.jsonl").read_text("utf-8").splitlines())
    )
    met = [
        verdict("cases that `solve` gets right", sum(map(is_solved, cases)), least=len(cases)),
        verdict("starts", starts, most=100),
        verdict(f"{profit:,.0f} as % of {BEST:,}", 100 * profit / BEST, least=95),
        verdict("CPU time over that without the limit", seconds / free_seconds, most=10),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
