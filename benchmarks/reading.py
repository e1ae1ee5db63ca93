"""Reading and storing ten years of quarter-hours, against one year and against pandas."""

import argparse
import datetime as dt
import gc
import os
import sqlite3
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

from flows.steps.ingest import ingest
from flows.workspace import Workspace

FIRST_YEAR = 2015
MOST_GROWTH = 1.5
"""Time or memory per row at ten years, over that at one."""
MOST_TIMES_PANDAS = 10

FLEET = f"""
[market]
timezone = "Europe/Berlin"
currency = "EUR"

[[unit]]
name = "plant"
min_output_mw = 50
max_output_mw = 100
ramp_up_mw_per_h = 50
ramp_down_mw_per_h = 50
min_up_h = 1
min_down_h = 1
no_load_cost_per_h = 0
marginal_cost = 30
startup = [{{ cost = 0, limit_mw = 50 }}]
shutdown = {{ cost = 0, limit_mw = 50 }}
initial = {{ date = {FIRST_YEAR}-01-01, phase = "off", hours = 1, output_mw = 0 }}
"""

Task = Callable[[Path, Path], None]
"""Stores a price file in an empty folder."""


def write_prices(path: Path, years: int) -> int:
    """A tidy file of random prices with local offsets. Returns its number of rows."""
    first, stop = dt.date(FIRST_YEAR, 1, 1), dt.date(FIRST_YEAR + years, 1, 1)
    starts = pd.date_range(first, stop, freq="15min", tz="Europe/Berlin", inclusive="left")
    prices = np.random.default_rng(0).normal(80, 40, len(starts))
    rows = (f"{at.isoformat()},{price:.2f}\n" for at, price in zip(starts, prices, strict=True))
    path.write_text("start,price\n" + "".join(rows), encoding="utf-8")
    return len(starts)


def with_dayahead(path: Path, folder: Path) -> None:
    (folder / "fleet.toml").write_text(FLEET, encoding="utf-8")
    ingest(Workspace(folder), path)


def with_pandas(path: Path, folder: Path) -> None:
    frame = pd.read_csv(path)
    # `parse_dates` gives up on stamps with both a winter and a summer offset.
    frame["start"] = pd.to_datetime(frame["start"], format="ISO8601", utc=True)
    with closing(sqlite3.connect(folder / "prices.db")) as connection:
        frame.to_sql("prices", connection, index=False)


def seconds(task: Task, path: Path) -> float:
    """Processor time, which other work on the machine disturbs less than it does the clock."""
    with tempfile.TemporaryDirectory() as folder:
        gc.collect()
        began = time.process_time()
        task(path, Path(folder))
        return time.process_time() - began


def peak_megabytes(task: Task, path: Path) -> float:
    """Of Python's and NumPy's allocations. Tracing is slow, so this is a run of its own."""
    tracemalloc.start()
    try:
        seconds(task, path)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, choices=range(1, 21), default=3, metavar="N")
    repeats = parser.parse_args(arguments).repeats
    if os.environ.get("DAYAHEAD_DB_URL"):
        parser.error("unset DAYAHEAD_DB_URL, or invented prices would go into that store")
    with tempfile.TemporaryDirectory() as folder:
        one, ten = Path(folder, "1.csv"), Path(folder, "10.csv")
        rows = {one: write_prices(one, 1), ten: write_prices(ten, 10)}
        cases = [(task, path) for path in rows for task in (with_dayahead, with_pandas)]
        for task, path in cases[:2]:  # imports are not measured
            seconds(task, path)
        rounds = [{case: seconds(*case) for case in cases} for _ in range(repeats)]
        best = {case: min(times[case] for times in rounds) for case in cases}
        memory = {path: peak_megabytes(with_dayahead, path) for path in rows}
    print(f"{'rows':>8} {'ingest s':>9} {'pandas s':>9} {'peak MB':>8}")
    for path, count in rows.items():
        ours, theirs = best[with_dayahead, path], best[with_pandas, path]
        print(f"{count:8} {ours:9.2f} {theirs:9.2f} {memory[path]:8.0f}")
    longer, ours = rows[ten] / rows[one], best[with_dayahead, ten]
    ratios = [
        ("time per row, ten years over one", ours / best[with_dayahead, one] / longer, MOST_GROWTH),
        ("memory per row, ten years over one", memory[ten] / memory[one] / longer, MOST_GROWTH),
        ("time over that of pandas, ten years", ours / best[with_pandas, ten], MOST_TIMES_PANDAS),
    ]
    for name, ratio, most in ratios:
        print(f"{name}: {ratio:.2f} (at most {most})")
    return int(any(ratio > most for _, ratio, most in ratios))


if __name__ == "__main__":
    sys.exit(main())
