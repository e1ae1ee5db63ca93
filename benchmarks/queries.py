"""One day's queries on 100 units, with a year in the store against a week.

One unit is planned, bid and settled day by day. Its rows are then sealed into a second store 100
times over, under other names, which is much quicker than trading each of them.
"""

import argparse
import contextlib
import io
import json
import os
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from statistics import median
from typing import Any
from unittest import mock

from sqlalchemy import Table

from benchmarks.commands import dayahead, environment, verdict, workspace
from dayahead.audit.lookup import TOPICS
from dayahead.cli import app
from dayahead.demo.series import PAPER_START, paper_prices
from db.address import Address
from db.queries import Selection
from db.store import Store
from db.tables import entries, metadata
from flows.workspace import Workspace, now
from schedmodel.market import DAY
from tests.support.postgres import find_programs, running_server

UNITS, REPEATS = 100, 21
WEEK, YEAR = 7, 365
FILLED = (
    "schedule",
    "profit",
    "state",
    "prices",
    "plans",
    "runs",
    "orders",
    "settlements",
    "position",
)
FIRST_DAY = PAPER_START.date()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--postgres", action="store_true", help="on a temporary PostgreSQL server")
    parser.add_argument("--whole", action="store_true", help="also time verify and report")
    options = parser.parse_args()
    fleet = (files("dayahead") / "data" / "paper.toml").read_text(encoding="utf-8")
    with contextlib.ExitStack() as stack:
        stack.enter_context(mock.patch.dict(os.environ, environment(), clear=True))
        stores, folders = {}, {}
        for days in (WEEK, YEAR):
            one, folders[days] = (stack.enter_context(workspace(fleet)) for _ in range(2))
            address = Workspace.at(folders[days]).address
            address = stack.enter_context(_postgres()) if options.postgres else address
            _trade(one, days)
            stores[days] = stack.enter_context(Store(address, now))
            _multiply(Workspace.at(one), stores[days])
        met = [_compare(topic, stores) for topic in FILLED]
        if options.whole and not options.postgres:
            for days, command in ((WEEK, "verify"), (WEEK, "report"), (YEAR, "report")):
                timed = dayahead(folders[days], command)
                print(f"{command}, {days} days: {timed.seconds:.1f} s")
    return 0 if all(met) else 1


def _compare(topic: str, stores: dict[int, Store]) -> bool:
    """The query alone. Starting Python would hide any difference."""
    seconds, counts = defaultdict(list), set()
    for _ in range(REPEATS):
        for days, store in stores.items():
            day = FIRST_DAY + days // 2 * DAY
            began = time.perf_counter()
            with store.reading() as connection:
                counts.add(len(TOPICS[topic](connection, Selection(None, day, day)).rows))
            seconds[days].append(time.perf_counter() - began)
    week, year = (1000 * median(seconds[days]) for days in stores)
    what = (
        f"{topic}, {'/'.join(map(str, counts))} rows: year ({year:.1f} ms) / week ({week:.1f} ms)"
    )
    return verdict(what, year / week, most=2) and all(counts)


def _trade(folder: Path, days: int) -> None:
    prices = folder / "prices.csv"
    prices.write_text(paper_prices(days))
    commands: list[list[object]] = [["ingest", prices], ["ingest", prices, "--kind", "cleared"]]
    for day in (FIRST_DAY + k * DAY for k in range(days)):
        commands += [["run", "--to", day, "--engine", "dp", "--workers", 1]]
        commands += [["bid", day, "--strategy", "self"], ["settle", "--to", day]]
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        for command in commands:
            if app([*map(str, command), "--dir", str(folder)], standalone_mode=False):
                raise SystemExit(f"{command} failed")


def _multiply(source: Workspace, target: Store) -> None:
    held: dict[int, list[tuple[Table, dict[str, Any]]]] = defaultdict(list)
    of_a_unit: set[Table] = set()
    with source.store() as store, store.reading() as connection:
        heads = connection.execute(entries.select().order_by(entries.c.id)).all()
        for table in metadata.sorted_tables:
            if "unit" in table.c or any(k.column.table in of_a_unit for k in table.foreign_keys):
                of_a_unit.add(table)
            for row in (
                connection.execute(table.select()).mappings() if "entry_id" in table.c else ()
            ):
                held[row["entry_id"]].append((table, dict(row)))
    for head in heads:
        with target.writing(head.action) as entry:
            for table, row in held[head.id]:
                entry.add_all(
                    table, _copies(table, row, of_a_unit) if table in of_a_unit else [row]
                )
    if not target.address.file:  # as autovacuum would within a minute
        with target.writing("analyze") as entry:
            entry.connection.exec_driver_sql("ANALYZE")


def _copies(table: Table, row: dict[str, Any], of_a_unit: set[Table]) -> Iterator[dict[str, Any]]:
    links = [key.parent.name for key in table.foreign_keys if key.column.table in of_a_unit]
    ids = [key for key in ("id", *links) if row.get(key)]
    for number in range(UNITS):
        name = f"unit-{number:03}"
        copy = row | {key: (row[key] - 1) * UNITS + number + 1 for key in ids}
        copy |= {"unit": name} if "unit" in row else {}
        copy |= (
            {"spec": json.dumps(json.loads(row["spec"]) | {"name": name})} if "spec" in row else {}
        )
        yield copy


@contextlib.contextmanager
def _postgres() -> Iterator[Address]:
    programs = find_programs()
    if programs is None:
        raise SystemExit("--postgres needs a PostgreSQL server to be installed.")
    with running_server(programs) as server:
        yield Address.parse(server.url(), Path(server.folder))


if __name__ == "__main__":
    sys.exit(main())
