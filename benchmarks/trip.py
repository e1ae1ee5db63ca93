"""A trip on the last sold day, with five settled years in the store against one week."""

import datetime as dt
import sys
from contextlib import ExitStack
from importlib.resources import files
from statistics import median

from benchmarks.commands import dayahead, verdict, workspace
from dayahead.demo.series import PAPER_START, paper_prices

REPEATS = 5


def main() -> int:
    fleet = (files("dayahead") / "data" / "paper.toml").read_text(encoding="utf-8")
    seconds: dict[int, list[float]] = {7: [], 1826: []}
    with ExitStack() as stack:
        folders = {days: stack.enter_context(workspace(fleet)) for days in seconds}
        for days, folder in folders.items():
            (folder / "past.csv").write_text(paper_prices(days))
            for kind in ("forecast", "cleared"):
                dayahead(folder, "ingest", "past.csv", "--kind", kind)
            dayahead(folder, "run", "--engine", "dp")
            dayahead(folder, "settle")
        for hours in range(1, REPEATS + 1):
            for days, folder in folders.items():
                at = PAPER_START + dt.timedelta(days=days - 2, hours=12)
                until = at + dt.timedelta(hours=4 * hours)
                span = ("--at", at.isoformat(), "--until", until.isoformat())
                seconds[days].append(dayahead(folder, "trip", "paper", *span).seconds)
    week, years = map(median, seconds.values())
    what = f"trip: five years ({years:.2f} s) / one week ({week:.2f} s)"
    return 0 if verdict(what, years / week, most=1.5) else 1


if __name__ == "__main__":
    sys.exit(main())
