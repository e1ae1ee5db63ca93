"""A damaged file gives values or a clean refusal, and never a traceback."""

import gzip
import json
import os
import random
import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from marketfiles.fuel import read_fuel_prices
from marketfiles.options import ReadOptions
from marketfiles.read import read_imbalance_prices, read_meter
from marketfiles.reserves import read_reserve_prices
from schedmodel.errors import InputError
from tests.marketfiles import published
from tests.marketfiles.layouts import LAYOUTS
from tests.marketfiles.published import FORMATS
from tests.marketfiles.writing import AUTUMN, lines, price, starts_of, tidy, workbook, zipped

HOURS = starts_of(AUTUMN)
RECORDS = [{"date": AUTUMN, "hour": n + 1, "zone": "DE", "price": price(n)} for n in range(25)]
SAMPLES = {
    **{
        write.__name__: (write(starts_of(AUTUMN, zone=ZoneInfo(zone)), 60), column)
        for write, _, zone, column in FORMATS
    },
    "tidy": (tidy(HOURS), None),
    "clock": (
        lines("Datum;von;bis;Preis", [f"20.01.25;{n}:00;{n + 1}:00;1,5" for n in range(24)]),
        None,
    ),
    "periods": (pd.DataFrame(RECORDS).to_csv(), None),
    "days": (lines("date," + ",".join(map(str, range(25))), [AUTUMN + ",1.5" * 25]), None),
    "records": (json.dumps({"unit": "EUR/MWh", "data": RECORDS}), None),
    "workbook": (workbook(data=[list(RECORDS[0]), *([*r.values()] for r in RECORDS)]), None),
    "parquet": (pd.DataFrame(RECORDS).to_parquet(), None),
    "issues": (
        lines("issued,start,price", [f"2025-10-2{n},{at:%F %R},5" for n in "45" for at in HOURS]),
        None,
    ),
    **LAYOUTS,
    "zip": (zipped({"a.csv": tidy(HOURS)}), None),
    "gzip": (gzip.compress(tidy(HOURS).encode(), mtime=0), None),
}
OTHER_KINDS = {
    "meter": (read_meter, lines("start,output_kwh", [f"{at:%F %R},5.5" for at in HOURS]), None),
    "SMARD": (read_meter, published.smard_output(HOURS), "Block 2"),
    "A73": (read_meter, published.entsoe_output(HOURS), "Block B"),
    "A85": (read_imbalance_prices, published.entsoe_imbalance(HOURS, A04=5, A05=9), None),
    "sides": (
        read_imbalance_prices,
        lines("start,long,short", [f"{at},5,9" for at in HOURS]),
        None,
    ),
    "blocks": (
        read_reserve_prices,
        lines("start,up", [f"{at},5" for at in starts_of()[::4]]),
        None,
    ),
    "results": (read_reserve_prices, published.regelleistung("26/10/2025"), None),
    "fuel": (
        read_fuel_prices,
        "date,name,price,unit\n2025-01-17,gas,10,EUR/GJ\n2025-01-17,carbon,80,EUR/t\n",
        None,
    ),
}
SEEDS = int(os.environ.get("DAYAHEAD_FUZZ_SEEDS", "100"))
SPLINTERS = [
    *(text.encode() for text in ',;\t"\n-+.:/ #*[]{}<>\x00\u0663\u00b2'),
    *(b"", b"\xff", b"0", b"24", b"9999", b"9" * 30, b"1e400", b"NaN", b"null", b"[]", b"{}"),
    *(b"true", b"UTC", b"CEST", b"price", b"date", b"end", b"2025-10-26", b"24:00", b"kWh"),
    *(b"(AEST)", b"EUR/t", b"$", b"per", b"issued", b"Total", b"13/02", b"Hour", b"1999-01-01"),
]


def mutated(rng, content):
    pattern = rng.choice([rb"[\s\S]", rb"\w+|\W", rb'[^,;\n"<>]+|[\s\S]', rb".*\n|.+"])
    pieces = re.findall(pattern, content) or [b""]
    at = rng.randrange(len(pieces) if rng.random() < 0.7 else min(len(pieces), 20))
    change = rng.randrange(6)
    if change == 0:
        return b"".join(pieces[:at])
    if change == 1:
        return content.replace(pieces[at], rng.choice(SPLINTERS))
    pieces[at] = rng.choice(
        [rng.choice(SPLINTERS), pieces[at] + rng.choice(SPLINTERS), rng.choice(pieces), b""]
    )
    return b"".join(pieces)


def refusals_of(sample, content, check):
    """Check the sample itself and many damaged copies, and list the messages that refuse them."""
    original = content.encode() if isinstance(content, str) else content
    check(original)
    refusals = []
    for seed in range(SEEDS // 4 if sample in LAYOUTS else SEEDS):  # those are larger
        rng = random.Random(f"{sample} {seed}")
        damaged = original
        for _ in range(rng.randint(1, 3)):
            damaged = mutated(rng, damaged)
        try:
            check(damaged)
        except InputError as error:
            refusals.append(str(error))
        except Exception as error:
            error.add_note(f"seed {seed}: {damaged[:300]}")
            raise
    return refusals


def assert_clean(refusals):
    assert refusals
    assert [text for text in refusals if not re.fullmatch(r"prices\.dat: .*[.?]", text)] == []


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_mutated_file_gives_prices_or_a_clean_refusal(read, sample):
    content, column = SAMPLES[sample]
    assert len(read(content, column=column).prices) >= 24

    def check(content):
        kind = ("forecast", "cleared")[len(content) % 2]
        assert np.isfinite(read(content, kind, column=column).prices.values).all()

    assert_clean(refusals_of(sample, content, check))


@pytest.mark.parametrize("sample", OTHER_KINDS)
def test_a_mutated_file_of_another_kind_gives_values_or_a_clean_refusal(tmp_path, sample):
    reader, content, column = OTHER_KINDS[sample]

    def check(content):
        (path := tmp_path / "prices.dat").write_bytes(content)
        file = reader(path, ReadOptions(timezone="Europe/Berlin", column=column))
        if sample == "fuel":
            assert all(np.isfinite([*days.values()]).all() for days in file.prices.values())
        for series in getattr(file, "series", {}).values():
            assert np.isfinite(series.values).all()
            assert (series.ends_s[:-1] <= series.starts_s[1:]).all()

    assert_clean(refusals_of(sample, content, check))
