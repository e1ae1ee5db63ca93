"""The `dayahead` command in a process of its own, timed by the wall clock."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

COMMAND = str(Path(sys.executable).with_name("dayahead"))


@dataclass(frozen=True)
class Timed:
    out: str
    seconds: float
    peak_mb: float
    """Of the largest process, its workers included."""
    cpu_seconds: float


def reference(*parts: str) -> Path:
    folder = os.environ.get("DAYAHEAD_REFERENCE_DATA")
    if not folder:
        raise SystemExit("This benchmark needs real data. Set DAYAHEAD_REFERENCE_DATA.")
    return Path(folder, *parts).resolve()


def environment() -> dict[str, str]:
    """A benchmark never reaches a real store or server."""
    return {k: v for k, v in os.environ.items() if not k.startswith(("DAYAHEAD_", "PREFECT_"))}


@contextmanager
def workspace(fleet: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        Path(name, "fleet.toml").write_text(fleet, encoding="utf-8")
        yield Path(name)


def dayahead(folder: Path, *arguments: object, **variables: str) -> Timed:
    return timed([COMMAND, *map(str, arguments)], folder, **variables)


def timed(command: list[str], folder: Path, **variables: str) -> Timed:
    """Run a command that has to succeed, with these further environment variables."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began = time.perf_counter()
        env = environment() | variables
        process = subprocess.Popen(command, cwd=folder, env=env, stdout=out, stderr=err)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if process.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{err.read()}")
        return Timed(out.read(), seconds, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)


def verdict(what: str, value: float, least: float = 0, most: float = float("inf")) -> bool:
    met = least <= value <= most
    aim = f"at least {least:g}" if least else f"at most {most:g}"
    print(f"{what:58}{value:9.2f}   {aim}: {'met' if met else 'MISSED'}", flush=True)
    return met
