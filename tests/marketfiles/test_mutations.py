"""A damaged file gives prices or a clean refusal, and never a traceback."""

import gzip
import json
import random
import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from schedmodel.errors import InputError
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
    "zip": (zipped({"a.csv": tidy(HOURS)}), None),
    "gzip": (gzip.compress(tidy(HOURS).encode(), mtime=0), None),
}
SPLINTERS = [
    *(text.encode() for text in ',;\t"\n-+.:/ #*[]{}<>\x00\u0663\u00b2'),
    *(b"", b"\xff", b"0", b"24", b"9999", b"9" * 30, b"1e400", b"NaN", b"null", b"[]", b"{}"),
    *(b"true", b"UTC", b"CEST", b"price", b"date", b"end", b"2025-10-26", b"24:00", b"kWh"),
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


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_mutated_file_gives_prices_or_a_clean_refusal(read, sample):
    content, column = SAMPLES[sample]
    original = content.encode() if isinstance(content, str) else content
    assert len(read(original, column=column).prices) >= 24
    refusals = []
    for seed in range(100):
        rng = random.Random(f"{sample} {seed}")
        damaged = original
        for _ in range(rng.randint(1, 3)):
            damaged = mutated(rng, damaged)
        try:
            assert np.isfinite(read(damaged, column=column).prices.values).all(), seed
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert all(re.fullmatch(r"prices\.dat: .*\.", message) for message in refusals)
