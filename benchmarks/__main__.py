"""Runs the named benchmarks, or all. Each gets a process of its own, so none warms another."""

import argparse
import subprocess
import sys

NAMES = (
    "engines",
    "agreement",
    "central",
    "year",
    "fleet",
    "history",
    "trip",
    "start_up",
    "service",
    "reading",
    "reading_limits",
    "queries",
    "backtest",
    "limits",
    "budgets",
    "sharing",
    "reserves",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    names = parser.parse_args().names or NAMES
    for unknown in set(names) - set(NAMES):
        parser.error(f"there is no benchmark {unknown!r}")
    short = []
    for name in names:
        print(f"\n== {name}", flush=True)
        if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]):
            short.append(name)
    print(f"\nFailed or missed an aim: {', '.join(short) or 'none'}")
    return 1 if short else 0


if __name__ == "__main__":
    sys.exit(main())
