"""`status` and one day's `show` on five settled years, against loading three of their libraries.

It is the morning of a trading day: today is settled, and the next two days are planned.
"""

import argparse
import datetime as dt
import sys
from contextlib import nullcontext
from importlib.resources import files
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.commands import COMMAND, Timed, dayahead, timed, verdict
from dayahead.demo.series import PAPER_START, paper_prices

DAYS, REPEATS, AIM = 1826, 21, 1.6
NOW = PAPER_START + dt.timedelta(days=DAYS - 1, hours=9)
LIBRARIES = [sys.executable, "-c", "import sqlalchemy, pydantic, typer"]
# An installed package has its bytecode, so the commands must be able to keep theirs.
VARIABLES = {"DAYAHEAD_NOW": NOW.isoformat(), "PYTHONDONTWRITEBYTECODE": ""}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dir", type=Path, help="keep the workspace here, and use it again")
    kept = parser.parse_args().dir
    day = ["--from", str(NOW.date()), "--to", str(NOW.date())]
    commands = {
        "status": [COMMAND, "status"],
        "show schedule": [COMMAND, "show", "schedule", *day],
        "show profit": [COMMAND, "show", "profit", *day],
        "show position": [COMMAND, "show", "position", *day],
    }
    with nullcontext(kept) if kept else TemporaryDirectory() as name:
        folder = Path(name).resolve()
        if not (folder / "dayahead.db").exists():
            _trade(folder)
        # The first round only fills the caches.
        _, *rounds = (_round(commands, folder) for _ in range(REPEATS + 1))
    print(f"the libraries alone: {median(each['libraries'].seconds for each in rounds):.2f} s")
    met = []
    for what in commands:
        wall = median(each[what].seconds / each["libraries"].seconds for each in rounds)
        cpu = median(each[what].cpu_seconds / each["libraries"].cpu_seconds for each in rounds)
        met.append(verdict(f"{what} / the libraries, CPU time (wall {wall:.2f})", cpu, most=AIM))
    return 0 if all(met) else 1


def _round(commands: dict[str, list[str]], folder: Path) -> dict[str, Timed]:
    in_turn = {"libraries": LIBRARIES, **commands}
    return {what: timed(command, folder, **VARIABLES) for what, command in in_turn.items()}


def _trade(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "fleet.toml").write_bytes((files("dayahead") / "data" / "paper.toml").read_bytes())
    for kind, days in (("forecast", DAYS + 2), ("cleared", DAYS)):
        (folder / f"{kind}.csv").write_text(paper_prices(days))
        dayahead(folder, "ingest", f"{kind}.csv", "--kind", kind, **VARIABLES)
    dayahead(folder, "run", "--engine", "dp", **VARIABLES)
    dayahead(folder, "settle", **VARIABLES)


if __name__ == "__main__":
    sys.exit(main())
