"""Each command against the same command of another checkout, by CPU time and in turns.

The other checkout needs its own `.venv`. In each round, both trade the same fortnight of the
paper's unit in workspaces of their own.
"""

import argparse
import sys
from collections import defaultdict
from importlib.resources import files
from pathlib import Path
from statistics import median

from benchmarks.commands import COMMAND, timed, verdict, workspace
from dayahead.demo.series import PAPER_START, paper_prices

DAYS, AIM = 14, 1.1
_DAY = PAPER_START.date()
# They run in this order, since each works on what the earlier ones have stored.
COMMANDS = (
    "--help",
    "init --dir new",
    "inspect prices.csv",
    "ingest prices.csv",
    "run",
    "show schedule",
    "status",
    f"bid {_DAY} --strategy exclusive",
    "ingest prices.csv --kind cleared",
    "settle",
    "verify",
    f"explain paper {_DAY}",
    "report",
    "solve fleet.toml prices.csv",
    "backtest fleet.toml --forecast prices.csv --cleared prices.csv",
)
# The clock stands before the first gate, and each checkout may keep its bytecode.
VARIABLES = {"DAYAHEAD_NOW": "2003-05-28T07:00:00Z", "PYTHONDONTWRITEBYTECODE": ""}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="the checkout to compare with")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    other = options.checkout.resolve() / ".venv" / "bin" / "dayahead"
    if not other.exists():
        parser.error(f"{other} does not exist. Run `python3 bootstrap.py install` there.")
    seconds: dict[str, list[tuple[float, float]]] = defaultdict(list)
    _round(str(other))  # it fills the caches
    for _ in range(options.rounds):
        for command, pair in _round(str(other)).items():
            seconds[command].append(pair)
    met = []
    for command, pairs in seconds.items():
        here, there = map(median, zip(*pairs, strict=True))
        what = f"{command[:34]}: {here:.2f} s / {there:.2f} s"
        met.append(verdict(what, median(ours / theirs for ours, theirs in pairs), most=AIM))
    return 0 if all(met) else 1


def _round(other: str) -> dict[str, tuple[float, float]]:
    """Give each command's CPU seconds here, and in the other checkout."""
    fleet = (files("dayahead") / "data" / "paper.toml").read_text(encoding="utf-8")

    def cpu_seconds(program: str, command: str, folder: Path) -> float:
        return timed([program, *command.split()], folder, **VARIABLES).cpu_seconds

    with workspace(fleet) as ours, workspace(fleet) as theirs:
        for folder in (ours, theirs):
            (folder / "prices.csv").write_text(paper_prices(DAYS))
        return {
            command: (cpu_seconds(COMMAND, command, ours), cpu_seconds(other, command, theirs))
            for command in COMMANDS
        }


if __name__ == "__main__":
    sys.exit(main())
