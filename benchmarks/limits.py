"""A peaker with 100 starts, rolled through a real year by the stored pipeline."""

import json
import sys
from itertools import pairwise

from benchmarks.commands import dayahead, reference, verdict, workspace
from marketfiles.pglib import toml_table

# No schedule with 100 starts earns more. It is the least Lagrangian bound that `dp` finds.
BEST = 5_034_283
LIMIT = {"name": "service", "units": ["peaker"], "max_starts": 100, "per": "year"}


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
    met = [
        verdict("starts", starts, most=100),
        verdict(f"{profit:,.0f} as % of {BEST:,}", 100 * profit / BEST, least=95),
        verdict("CPU time over that without the limit", seconds / free_seconds, most=10),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
