import json

import pytest

from marketfiles.options import ReadOptions
from marketfiles.read import read_prices
from schedmodel.prices import utc_text

PUBLISHERS = "caiso energy-charts entsoe ercot nordpool nyiso omie pjm smard"


@pytest.mark.parametrize("publisher", PUBLISHERS.split())
def test_every_published_file_gives_its_known_figures(reference, publisher):
    expected = json.loads((reference / "prices/expected.json").read_text(encoding="utf-8"))
    files = {name: case for name, case in expected.items() if name.startswith(f"{publisher}/")}
    assert files
    for name, case in files.items():
        options = ReadOptions(timezone=case["timezone"], column=case["column"])
        file = read_prices(reference / "prices" / name, options)
        prices = file.prices
        assert (
            file.format.casefold()
            .replace("-", "")
            .replace(" ", "")
            .startswith(publisher.replace("-", ""))
        ), name
        assert file.currency == case["currency"], name
        assert utc_text(prices.start) == case["first_start_utc"], name
        assert prices.hours.sum() == case["hours"], name
        assert prices.values @ prices.hours == pytest.approx(case["price_x_hours"], abs=0.005), name
        assert prices.values[[0, -1]].tolist() == [case["first_price"], case["last_price"]], name
        assert bool(file.warnings) == ("GAPS" in case["note"]), name


def test_every_tidy_series_is_read_row_for_row(reference):
    paths = sorted((reference / "series").glob("*.csv"))
    assert paths
    for path in paths:
        header, *rows = (line.split(",") for line in path.read_text(encoding="utf-8").split())
        file = read_prices(path, ReadOptions(column=header[-1]))
        assert file.prices.values.tolist() == [float(row[-1]) for row in rows], path.name
        assert file.warnings == (), path.name
