import json

import pytest

from marketfiles.fuel import read_fuel_prices
from marketfiles.options import ReadOptions
from marketfiles.read import read_imbalance_prices, read_meter, read_prices
from marketfiles.reserves import read_reserve_prices
from schedmodel.errors import InputError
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
    paths = sorted(path for path in (reference / "series").glob("*.csv") if "fuel" not in path.name)
    assert paths
    for path in paths:
        header, *rows = (line.split(",") for line in path.read_text(encoding="utf-8").split())
        file = read_prices(path, ReadOptions(column=header[-1]))
        assert file.prices.values.tolist() == [float(row[-1]) for row in rows], path.name
        assert file.warnings == (), path.name


REFUSED = {"two_gaps.csv": "there is a gap", "entsoe_old_15min_DE-LU_2022.csv": "sequence 2"}


def awkward(reference):
    folder = reference / "prices/awkward"
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    for name, case in expected.items():
        yield folder / name, ReadOptions(timezone=case["timezone"], column=case.get("column")), case


def test_every_awkward_price_file_gives_its_known_figures(reference):
    cases = [case for case in awkward(reference) if case[2].get("kind") != "fuel"]
    assert len(cases) > len(REFUSED)
    for path, options, case in cases:
        if path.name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[path.name]):
                read_prices(path, options, "forecast")
            continue
        file = read_prices(path, options, "forecast")
        prices = file.prices
        assert file.currency in (None, case["currency"]), path.name
        assert utc_text(prices.start) == case["first_start_utc"], path.name
        assert prices.hours.sum() == case["hours"], path.name
        assert prices.values @ prices.hours == pytest.approx(case["price_x_hours"]), path.name


def test_every_awkward_fuel_file_gives_its_known_figures(reference):
    cases = [case for case in awkward(reference) if case[2].get("kind") == "fuel"]
    assert cases
    for path, options, case in cases:
        file = read_fuel_prices(path, options)
        [(name, by_day)] = file.prices.items()
        factor = 3.412142 if "btu" in path.name else 1
        assert len(by_day) == case["days"], path.name
        assert sum(by_day.values()) == pytest.approx(factor * case["sum_of_prices"]), path.name
        assert file.currencies.get(name) in (None, case["currency"]), path.name


def test_entsoes_imbalance_prices_add_up(reference):
    file = read_imbalance_prices(reference / "entsoe/A85_CZ_2016.zip", ReadOptions())
    long, short = file.series["long"], file.series["short"]
    assert (file.currency, len(long), len(short)) == ("CZK", 8784, 8784)
    assert [long.values.sum(), short.values.sum()] == pytest.approx([8549332.90, 8308614.36], 1e-10)


@pytest.mark.parametrize(("unit", "mwh"), [("Claus C", 14869.83), ("Maasstroom Energie", 5779.985)])
def test_entsoes_output_adds_up(reference, unit, mwh):
    file = read_meter(reference / "entsoe/A73_NL_2024-09-02.xml", ReadOptions(column=unit))
    readings = file.series["output_mw"]
    assert readings.values @ readings.minutes / 60 == pytest.approx(mwh)


def test_smards_output_is_read_cell_for_cell(reference):
    for path in (reference / "metered").glob("*.csv"):
        header, *rows = (line.split(";") for line in path.read_text("utf-8-sig").splitlines())
        for at, heading in enumerate(header[3:], 3):
            name = heading.removeprefix("Generation_DE ").partition(" [")[0]
            readings = read_meter(path, ReadOptions(column=name)).series["output_mw"]
            known = [(hour, float(row[at])) for hour, row in enumerate(rows) if row[at] != "-"]
            hours = (readings.starts_s - 1609455600) // 3600  # from 2021 on, in Berlin
            assert list(zip(hours.tolist(), readings.values.tolist(), strict=True)) == known


def test_the_afrr_results_fill_the_year_in_blocks_by_the_clock(reference):
    file = read_reserve_prices(reference / "reserves/aFRR2024.csv", ReadOptions())
    assert (file.column, file.currency) == ("GERMANY", "EUR")
    assert sorted(file.series) == ["down", "down_marginal", "up", "up_marginal"]
    for series in file.series.values():
        assert (series.starts_s[1:] == series.ends_s[:-1]).all()
        assert sorted(series.minutes.tolist()) == [180, *[240] * (366 * 6 - 2), 300]
    assert [file.series[name].values[0] for name in ("up", "up_marginal")] == [4.72, 5.25]
