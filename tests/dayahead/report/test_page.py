import html
import json
import re

import pytest

from tests.dayahead.audit.history import MONDAY, PEAKY, STEAM, TUESDAY, planned, with_history


def page_of(desk, *options):
    desk.ok("report", *options)
    return without_scripts((desk.folder / "report.html").read_text(encoding="utf-8"))


def without_scripts(page):
    return re.sub(r"<script>.*?</script>", "", page, flags=re.DOTALL)


def lines(page):
    """The cells of every table row."""
    rows = re.findall(r"<tr.*?</tr>", page, re.DOTALL)
    cells = [re.findall(r"<t[dh][ >].*?</t[dh]>", row, re.DOTALL) for row in rows]
    return [[html.unescape(re.sub("<.*?>", "", cell)) for cell in row] for row in cells]


def summary(page):
    titles, *rest = lines(page[: page.index("<nav")])
    return [dict(zip(titles, row, strict=True)) for row in rest]


def charts(page):
    return list(
        map(json.loads, re.findall(r'<script type="application/json">(.*?)</script>', page))
    )


def rounded(amount):
    return f"{amount:z,.0f}".replace("-", "\N{MINUS SIGN}")


def test_the_page_shows_what_the_store_holds(any_desk):
    page = page_of(with_history(any_desk))
    *units, fleet = summary(page)
    totals = any_desk.show("profit", "--by", "unit")
    keys = {"Planned profit": "profit", "Settled profit": "settled_profit", "Cost": "cost"}
    for shown, chart, due in zip(units, charts(page), totals, strict=True):
        assert shown["Energy, MWh"] == rounded(due["energy_mwh"])
        assert [shown[title] for title in keys] == [rounded(due[key]) for key in keys.values()]
        assert chart["output"] == any_desk.column("schedule", "output_mw", "--unit", shown["Unit"])
        assert chart["profits"]["Settled"] == {MONDAY: round(due["settled_profit"], 2)}
    assert fleet["Planned profit"] == rounded(sum(due["profit"] for due in totals))


def test_the_page_lists_the_last_days_orders_and_marks_the_accepted_block(desk):
    page = page_of(with_history(desk), "--to", MONDAY)
    orders = [line for line in lines(page) if "-20250106-" in line[0]]
    assert {line[0] for line in orders} == set(desk.column("orders", "order", "--to", MONDAY))
    assert [line[1] for line in orders].count("block, accepted") == 2


def test_the_page_has_a_trip_a_trade_the_meter_and_the_days_money(desk):
    page = page_of(with_history(desk), "--unit", "gas")
    (chart,), (day,) = charts(page), desk.show("settlements", "--unit", "gas")
    sold = chart["sold_mw"]
    sold_mwh = sum(mw * m / 60 for mw, m in zip(sold["value"], sold["minutes"], strict=True))
    assert sold_mwh == pytest.approx(sum(desk.column("position", "sold_mwh", "--unit", "gas")))
    assert (chart["metered_mw"]["value"], chart["openings"]["16"]) == ([70, 80], 0)
    assert [window["name"] for window in chart["windows"]] == ["trip", "down"]
    assert chart["imbalance_price"]["value"][:2] == [140, 150]
    table = {line[0]: line[1:] for line in lines(page)}
    assert table["Purchase T1"][2:] == ["40.0", "95.00"]
    assert table[MONDAY][-2:] == [rounded(day["settled_profit"]), "provisional"]
    then = page_of(desk, "--unit", "gas", "--as-of", "2025-01-05T10:00Z")
    assert "Purchase" not in then
    assert charts(then)[0]["metered_mw"]["value"] == charts(then)[0]["windows"] == []


def test_a_correction_shows_as_a_jump_at_midnight(desk):
    planned(desk, [90] * 48, STEAM)
    desk.ok("correct", "steam", "--date", MONDAY, "--phase", "off", "--hours", 9)
    (chart,) = charts(page_of(desk))
    assert (chart["output"][23], chart["openings"]) == (100, {"0": 70, "24": 0})
    assert chart["shading"][23:27] == "ruur"


def test_a_page_can_be_limited_to_a_unit_a_day_and_a_moment(desk):
    options = ("--unit", "steam", "--from", TUESDAY, "--as-of", "2025-01-05T09:01:00Z")
    (shown,) = summary(page_of(with_history(desk), *options))
    assert [shown["Planned profit"]] == list(
        map(rounded, desk.column("profit", "profit", *options))
    )


def test_solve_writes_a_page_for_a_year_of_quarter_hours_without_a_store(desk):
    prices, out = desk.price_file(PEAKY * 4 * 365, minutes=15), desk.folder / "year.html"
    result = desk.ok("solve", desk.fleet(), prices, "--engine", "dp", "--report", out)
    page = without_scripts(out.read_text(encoding="utf-8"))
    profit = float(re.search(r"profit ([\d,.]+)", result.err)[1].replace(",", ""))
    assert summary(page)[0]["Planned profit"] == rounded(profit)
    assert len(charts(page)[0]["output"]) == 96 * 365
    assert len(page) < 2_000_000
    assert not desk.address.file.exists()


def test_a_backtest_writes_a_page_that_compares_its_strategies(desk):
    files = (
        "--forecast",
        desk.price_file(PEAKY * 3),
        "--cleared",
        desk.price_file(PEAKY[::-1] * 3),
    )
    out = desk.folder / "backtest.html"
    rows = desk.rows("backtest", desk.fleet(STEAM), *files, "--report", out)
    page = without_scripts(out.read_text(encoding="utf-8"))
    for shown, chart, due in zip(summary(page), charts(page), rows, strict=True):
        assert (shown["Strategy"], shown["Profit"]) == (due["strategy"], rounded(due["profit"]))
        sums = [sum(days.values()) for days in chart["profits"].values()]
        assert sums == pytest.approx([due["perfect_foresight_profit"], due["profit"]], abs=0.05)


@pytest.mark.parametrize("name", ["dayahead.db", "fleet.toml", ".", "nowhere/page.html"])
def test_a_page_never_replaces_anything_but_a_page(desk, name):
    before = {path: path.read_bytes() for path in planned(desk, PEAKY).folder.glob("*.*[bl]")}
    assert desk.cli("report", "--out", desk.folder / name).code == 2
    assert {path: path.read_bytes() for path in before} == before


def test_an_empty_store_gets_advice_and_no_page(desk):
    desk.fleet()
    assert "dayahead run" in desk.cli("report").err
    assert not list(desk.folder.glob("*.html"))
