"""Reading takes time in proportion to a file's size, and a file past the limits is refused fast."""

import argparse
import datetime as dt
import gzip
import io
import json
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from marketfiles import limits
from marketfiles.options import ReadOptions
from marketfiles.read import read_meter, read_prices

USUAL_DAYS = 100
MOST_GROWTH = 1.5
"""The time per day of a file ten times the usual size may be this many times the usual one."""
MOST_SECONDS = 10
CAP_BYTES = 2 * 1024**3

HOURS = range(24)
NUMBERS = ",".join(str(hour + 1) for hour in HOURS)
Days = list[dt.date]


def value(day: dt.date, hour: int) -> str:
    return f"{(day.toordinal() * 24 + hour) % 9973 / 100:.2f}"


def each_hour(days: Days, pattern: str) -> str:
    return "".join(pattern.format(d=d, h=h, n=h + 1, v=value(d, h)) for d in days for h in HOURS)


def across(day: dt.date) -> str:
    return ",".join(value(day, hour) for hour in HOURS)


LAYOUTS: dict[str, Callable[[Days], str]] = {
    "time stamps": lambda days: "start,price\n" + each_hour(days, "{d} {h:02}:00,{v}\n"),
    "numbered hours": lambda days: "date,hour,price\n" + each_hour(days, "{d},{n},{v}\n"),
    "a row per day": lambda days: f"date,{NUMBERS}\n" + "".join(f"{d},{across(d)}\n" for d in days),
    "a column per day": lambda days: "\n".join(
        [",".join(["hour", *map(str, days)])]
        + [",".join([str(hour + 1), *(value(day, hour) for day in days)]) for hour in HOURS]
    ),
    "dates in titles": lambda days: "".join(
        f"Prices for {day}\nhour,price\n" + each_hour([day], "{n},{v}\n") for day in days
    ),
    "issues": lambda days: (
        "issued,start,price\n"
        + "".join(
            each_hour(days[at : at + 3], f"{day} 09:00,{{d}} {{h:02}}:00,{{v}}\n")
            for at, day in enumerate(days)
        )
    ),
    "flat XML": lambda days: (
        "<a>"
        + each_hour(days, "<b><date>{d}</date><hour>{n}</hour><price>{v}</price></b>")
        + "</a>"
    ),
    "JSON": lambda days: json.dumps(
        [{"start": f"{d} {h:02}:00", "price": float(value(d, h))} for d in days for h in HOURS]
    ),
    "meter with gaps": lambda days: (
        "start,output_mwh\n" + each_hour(days[::2], "{d} {h:02}:00,{v}\n")
    ),
}


def growth(name: str, path: Path) -> float:
    """Return the processor time per day at ten times the usual size, over that at the usual."""
    read = read_meter if name.startswith("meter") else read_prices
    best = []
    for count in (USUAL_DAYS, 10 * USUAL_DAYS):
        days = [dt.date(2020, 1, 1) + dt.timedelta(days=day) for day in range(count)]
        path.write_text(LAYOUTS[name](days), encoding="utf-8")
        times = []
        for _ in range(3):
            began = time.process_time()
            read(path, ReadOptions(timezone="UTC"))
            times.append(time.process_time() - began)
        best.append(min(times) / count)
    return best[1] / best[0]


def zipped(members: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(
        buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return buffer.getvalue()


def oversized() -> Iterator[tuple[str, bytes]]:
    """Yield a file just past each limit. The euro sign doubles the memory that text takes."""
    row, rows = b"2025-01-20T00:00+01:00,5\n", limits.ROWS.most + 1
    yield "bytes", b"0" * (limits.FILE_BYTES.most + 1)
    yield "bytes in gzip", gzip.compress(b"0" * (limits.FILE_BYTES.most + 1), 1)
    part = b"0" * (limits.UNPACKED_BYTES.most // 4 + 1)
    yield "bytes in zip", zipped({f"{n}.csv": part for n in range(4)})
    yield "rows", "start,€/MWh\n".encode() + row.replace(b"\n", b" " * 70 + b"\r\n") * rows
    yield "cells", (row[:-1] + b",5" * 999 + b"\n") * (limits.CELLS.most // 1000 + 1)
    yield "columns", row[:-1] + b",5" * limits.CELLS.most
    yield "columns, few cells", (row[:-1] + b",5" * limits.COLUMNS.most + b"\n") * 24
    yield "JSON objects", b"[" + b'{"start":"2025-01-20T00:00Z","price":5},' * rows + b"{}]"
    yield "JSON lists", b'{"start":[%b0],"price":[%b0]}' % (b"1737327600," * rows, b"5," * rows)
    yield "XML elements", b"<a>" + b"<b>5</b>" * limits.ELEMENTS.most + b"</a>"
    yield "files in zip", zipped({f"{n}.csv": row for n in range(limits.MEMBERS.most + 1)})


def refusal_seconds(path: Path) -> float | None:
    """Return the processor time of `inspect` under the cap, or None unless it names a limit."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    result = subprocess.run(
        [sys.executable, "-m", "dayahead", "inspect", path.name],
        cwd=path.parent,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES)),
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds if result.returncode == 2 and "limit" in result.stderr else None


def main(arguments: Sequence[str] | None = None) -> int:
    argparse.ArgumentParser(description=__doc__).parse_args(arguments)
    faults = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "prices")
        print(f"time per day, {10 * USUAL_DAYS} days over {USUAL_DAYS} (at most {MOST_GROWTH})")
        for name in LAYOUTS:
            ratio = growth(name, path)
            faults += ratio > MOST_GROWTH
            print(f"  {name:20} {ratio:5.2f}", flush=True)
        print(f"seconds to refuse a file past a limit, under 2 GB (at most {MOST_SECONDS})")
        for name, content in oversized():
            path.write_bytes(content)
            seconds = refusal_seconds(path)
            faults += seconds is None or seconds > MOST_SECONDS
            print(
                f"  {name:20}", "not refused" if seconds is None else f"{seconds:5.1f}", flush=True
            )
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
