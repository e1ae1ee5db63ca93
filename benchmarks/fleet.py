"""One day of a large fleet: against a tenth of it, and on two cores against one.

With --against, the whole fleet on one core is compared with another checkout instead.
"""

import argparse
import json
import os
import sys
from pathlib import Path
from unittest.mock import patch

from benchmarks.commands import Timed, dayahead, reference, verdict, workspace

DAY = "2024-03-09"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    other = parser.parse_args().against
    instance = reference("units", "ferc_2015-01-01_lw.json")
    imported = dayahead(
        Path(), "import-fleet", instance, "--timezone", "Europe/Madrid", "--date", DAY
    )
    market, *units = imported.out.split("[[unit]]")
    tenth = units[::10][: len(units) // 10]
    _run(market, units[:1], 1)  # compiles and caches
    if other:
        return _compare(market, units, other)
    small, large, alone = _run(market, tenth, 2), _run(market, units, 2), _run(market, units, 1)
    met = [
        verdict(
            f"time for {len(units)} units / {len(tenth)} units",
            large.seconds / small.seconds,
            most=12,
        ),
        verdict("largest process in MB", max(large.peak_mb, alone.peak_mb), most=1000),
        verdict("time on one core / two cores", alone.seconds / large.seconds, least=1.6),
    ]
    return 0 if all(met) else 1


def _compare(market: str, units: list[str], other: Path) -> int:
    if not (other / "schedmodel").is_dir():
        raise SystemExit(f"{other} is not a checkout of this project.")
    ours = _run(market, units, 1)
    with patch.dict(os.environ, PYTHONPATH=str(other.resolve())):
        _run(market, units[:1], 1)
        theirs = _run(market, units, 1)
    met = [
        verdict("CPU time / that of the other", ours.cpu_seconds / theirs.cpu_seconds, most=1),
        verdict("memory / that of the other", ours.peak_mb / theirs.peak_mb, most=1),
    ]
    return 0 if all(met) else 1


def _run(market: str, units: list[str], workers: int) -> Timed:
    with workspace("[[unit]]".join([market, *units])) as folder:
        dayahead(folder, "ingest", reference("series", "es-2024.csv"))
        timed = dayahead(folder, "run", "--to", DAY, "--workers", workers)
        plans = json.loads(dayahead(folder, "show", "plans", "--format", "json").out)
    certified = sum(plan["certified_by"] == "dp" for plan in plans)
    print(
        f"{len(units)} units, {workers} workers: {timed.seconds:.1f} s, "
        f"{timed.cpu_seconds:.1f} s of CPU time, {timed.peak_mb:.0f} MB, "
        f"{len(plans)} plans, {certified} certified",
        flush=True,
    )
    return timed


if __name__ == "__main__":
    sys.exit(main())
