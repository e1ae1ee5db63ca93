import pytest


@pytest.fixture
def year(reference, desk):
    def replay(strategy):
        prices = reference / "series" / "de-2016-2017.csv"
        files = ("--forecast", prices, "--cleared", prices)
        columns = ("--forecast-column", "forecast", "--cleared-column", "cleared")
        fleet = reference / "fleets" / "germany.toml"
        rows = desk.rows("backtest", fleet, *files, *columns, "--strategy", strategy)
        return {row["unit"]: row for row in rows}

    return replay


def test_exclusive_groups_come_near_perfect_foresight_on_the_real_forecasts_of_2017(year):
    exclusive, self_scheduled = year("exclusive"), year("self")
    for unit, best, share in (("ccgt", 9_354_135.35, 0.988), ("coal", 17_264_294.65, 0.97)):
        row = exclusive[unit]
        assert (row["days"], row["imbalance_mwh"]) == (365, 0)
        assert row["perfect_foresight_profit"] == pytest.approx(best, abs=0.005)
        assert best >= row["profit"] >= share * best
        assert row["profit"] > self_scheduled[unit]["profit"]
