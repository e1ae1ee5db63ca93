"""Reserves on the reference cases."""

import datetime as dt
import json

import pytest

from marketfiles.pglib import toml_table
from tests.support.units import START


def test_every_case_gives_its_profit_through_solve(desk, reference):
    lines = (reference / "cases" / "reserves.jsonl").read_text().splitlines()
    assert lines
    for case in map(json.loads, lines):
        prices = {reserve["name"]: reserve.pop("prices") for reserve in case["reserves"]}
        tables = "\n".join(toml_table("[[reserve]]", reserve) for reserve in case["reserves"])
        step = dt.timedelta(hours=case["reserves"][0]["block_h"])
        lines = [",".join(["start", *prices])] + [
            ",".join([(START + k * step).isoformat(), *map(str, row)])
            for k, row in enumerate(zip(*prices.values(), strict=True))
        ]
        rows = desk.rows(
            "solve",
            desk.fleet(case["unit"], tables=tables),
            desk.price_file(case["prices"], minutes=case["minutes"]),
            *("--reserve", desk.write("reserve.csv", "\n".join(lines))),
        )
        assert sum(row["profit"] for row in rows) == pytest.approx(case["profit"], abs=0.01)


def test_real_results_earn_more_than_energy_alone(desk, reference):
    prices, fleet = reference / "series" / "de-2024.csv", reference / "fleets" / "germany-2024.toml"
    backtest = ("backtest", fleet, "--forecast", prices, "--cleared", prices)
    backtest += ("--strategy", "self", "--to", "2024-01-10")
    results = reference / "reserves" / "aFRR2024.csv"
    for plain, row in zip(
        desk.rows(*backtest), desk.rows(*backtest, "--reserve", results), strict=True
    ):
        assert plain["profit"] < row["profit"] < row["perfect_foresight_profit"]
        assert row["profit"] - plain["profit"] <= row["reserve_revenue"] + 0.01
