"""Random series, written in every general layout and spelling, come back unchanged."""

import csv
import datetime as dt
import io
import json
import random
from itertools import groupby
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from tests.marketfiles.writing import after, starts_of, workbook

ZONES = ["Europe/Madrid", "Europe/London", "America/New_York", "Australia/Adelaide", "UTC"]
DAYS = ["2025-10-25", "2026-03-28", "2025-11-01", "2026-03-07", "2026-04-04", "2024-02-28"]
DATES = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d.%m.%y", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y"),
    *("%d-%m-%Y", "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y"),
]
TIMES = ["%H:%M", "%H:%M:%S", "%H:%M:%S.000", "%I:%M %p", "%Hh%M"]


def stamps(rng, starts, minutes, date):
    pattern = f"{date} {rng.choice(TIMES)}"
    return ["time", "price"], [[start.strftime(pattern)] for start in starts]


def instants(rng, starts, minutes, date):
    spell = rng.choice(
        [
            dt.datetime.isoformat,
            lambda at: at.astimezone(dt.UTC).strftime("%Y-%m-%dT%H:%MZ"),
            lambda at: at.strftime("%Y-%m-%d %H:%M:%S %z"),
            lambda at: str(int(at.timestamp())),
        ]
    )
    return ["timestamp", "price"], [[spell(start)] for start in starts]


def ends(rng, starts, minutes, date):
    rows = [[after(start, minutes).strftime(f"{date} %H:%M")] for start in starts]
    return ["interval end", "price"], rows


def starts_and_ends(rng, starts, minutes, date):
    pattern = f"{date} %H:%M"
    rows = [[at.strftime(pattern), after(at, minutes).strftime(pattern)] for at in starts]
    return ["from", "to", "price"], rows


def date_and_time(rng, starts, minutes, date):
    time = rng.choice(TIMES)
    return ["date", "time", "price"], [[at.strftime(date), at.strftime(time)] for at in starts]


def date_and_range(rng, starts, minutes, date):
    dash = rng.choice(["-", " - "])
    rows = [[at.strftime(date), f"{at:%H:%M}{dash}{after(at, minutes):%H:%M}"] for at in starts]
    return ["date", "interval", "price"], rows


def periods(rng, starts, minutes, date):
    first = rng.choice([0, 1])
    days = groupby(starts, lambda start: start.strftime(date))
    rows = [[day, n] for day, group in days for n, _ in enumerate(group, first)]
    return ["date", "hour" if minutes == 60 else "period", "price"], rows


def days(rng, starts, minutes, date):
    groups = [(day, len(list(group))) for day, group in groupby(starts, lambda s: s.strftime(date))]
    label = rng.choice(["{}", "H{}", "Period {:02}"])
    labels = [label.format(n + 1) for n in range(max(count for _, count in groups))]
    return ["date", *labels], groups


def spelled(rng):
    mark, group = rng.choice([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0")])
    minus = rng.choice("-\u2212")
    table = str.maketrans({".": mark, ",": group, "-": minus})
    return lambda value: f"{value:,.2f}".translate(table)


def as_text(rng, header, rows):
    separator, number = rng.choice(",;\t|"), spelled(rng)
    rows = [[number(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]
    rows.insert(rng.randrange(len(rows)), [])
    title = rng.choice([[], [["Price forecast"], []], [["Made on", "2024-01-05"]]])
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(buffer := io.StringIO(), delimiter=separator, quoting=quoting)
    writer.writerows([*title, header, *rows])
    lines = buffer.getvalue().splitlines()
    if rng.random() < 0.2:
        lines = ['"' + line.replace('"', '""') + '"' for line in lines]
    text = rng.choice(["\n", "\r\n", "\r"]).join(lines)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    return (text.replace("\u2212", "\u2013") if encoding == "cp1252" else text).encode(encoding)


def as_workbook(rng, header, rows):
    return workbook(prices=[["Price forecast"], [], header, *rows])


def as_json(rng, header, rows):
    return json.dumps([dict(zip(header, row, strict=False)) for row in rows])


def as_parquet(rng, header, rows):
    return pd.DataFrame([dict(zip(header, row, strict=False)) for row in rows]).to_parquet()


@pytest.mark.parametrize("save", [as_text, as_workbook, as_json, as_parquet])
@pytest.mark.parametrize(
    "layout",
    [stamps, instants, ends, starts_and_ends, date_and_time, date_and_range, periods, days],
)
def test_a_random_series_is_read_back_unchanged(read, layout, save):
    for seed in range(60 if save is as_text else 8):
        rng = random.Random(f"{layout.__name__} {save.__name__} {seed}")
        zone, minutes, date = rng.choice(ZONES), rng.choice([60, 60, 30, 15]), rng.choice(DATES)
        starts = starts_of(rng.choice(DAYS), rng.randint(1, 3), minutes, ZoneInfo(zone))
        values = [rng.choice([0, rng.randint(-60_000, 400_000)]) / 100 for _ in starts]
        header, rows = layout(rng, starts, minutes, date)
        prices = iter(values)
        if layout is days:
            rows = [[day, *(next(prices) for _ in range(count))] for day, count in rows]
        else:
            rows = [[*row, next(prices)] for row in rows]
        in_order = any(start.fold for start in starts) and layout not in (instants, days)
        if not in_order and rng.random() < 0.5:
            rng.shuffle(rows)
        case = rng.choice([str.lower, str.upper, str.title])
        content = save(rng, [case(name) for name in header], rows)
        file = read(content, timezone=zone, date_order="mdy" if date[1] == "m" else "dmy")
        assert file.prices.start == starts[0].astimezone(dt.UTC), seed
        assert file.prices.values.tolist() == values, seed
        assert (set(file.prices.minutes), file.warnings) == ({minutes}, ()), seed
