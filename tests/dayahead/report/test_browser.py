import datetime as dt

import numpy as np
import pytest

from tests.dayahead.audit.history import DP, PEAKY, STEAM
from tests.dayahead.report.browser import chart_of, opened
from tests.support.desk import Desk
from tests.support.units import plain_table

SATURDAY = dt.datetime.fromisoformat("2025-10-25T00:00+02:00")
UNITS = 100


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    """A large fleet, on the weekend on which the clocks go back."""
    desk, first = Desk(tmp_path_factory.mktemp("desk")), {"date": "2025-10-25"}
    outage = {
        "from": SATURDAY.replace(hour=11),
        "to": SATURDAY.replace(hour=15),
        "max_output_mw": 0,
    }
    steam = STEAM | {"name": "a", "initial": STEAM["initial"] | first, "availability": [outage]}
    others = [plain_table(name=f"unit {k:03}", initial=first) for k in range(1, UNITS)]
    desk.fleet(steam, *others, tables=DP, lookahead_days=0)
    prices = desk.price_file([*PEAKY, *range(31, 56)], start=SATURDAY)
    desk.ok("solve", desk.folder / "fleet.toml", prices, "--report", desk.folder / "page.html")
    with opened(desk.folder / "page.html") as tab:
        yield tab


def shapes(chart, name):
    return [each for each in chart.evaluate("c => c.layout.shapes") if each.get("name") == name]


def point_at(tab, chart, share):
    area = chart.locator(".nsewdrag").first.bounding_box()
    tab.mouse.move(area["x"] + share * area["width"], area["y"] + area["height"] / 2)


def test_a_unit_is_drawn_only_when_it_comes_into_view(tab):
    chart_of(tab, 0)
    assert tab.locator("section.unit").count() == UNITS
    assert tab.locator(".chart.js-plotly-plot").count() < 10
    tab.get_by_role("link", name="unit 099").click()
    assert chart_of(tab, UNITS - 1).locator("path.js-line").count() == 2


def test_phases_are_shaded_along_the_trajectories_and_an_outage_is_marked(tab):
    chart = chart_of(tab, 0)
    traces = {trace.get("name"): trace for trace in chart.evaluate("c => c.data")}
    assert traces["starting"]["y"][:5] == [0, 0, 20, 50, 0]
    assert traces["stopping"]["y"][:5] == [0, 50, 25, 0, 0]
    assert len({traces[phase]["fillcolor"] for phase in ("starting", "running", "stopping")}) == 3
    (outage,) = shapes(chart, "outage")
    assert outage["x1"] - outage["x0"] == 4 * 3600


def test_a_day_of_25_hours_is_shown_in_market_time(tab):
    chart = chart_of(tab, 0)
    tab.get_by_role("button", name="All days").click()
    assert list(np.diff([mark["x0"] for mark in shapes(chart, "midnight")]) / 3600) == [24, 25]
    tab.fill("#day", "2025-10-26")
    assert chart.locator(".xtick").all_text_contents()[:4] == [
        "Sun 26 Oct",
        "02:00",
        "02:00",
        "04:00",
    ]
    for hour, clock in ((2, "02:00 CEST"), (3, "02:00 CET")):
        point_at(tab, chart, (hour + 0.5) / 25)
        readout = tab.text_content("#unit-0 .readout")
        assert clock in readout
        assert f"price {31 + hour}.00 EUR/MWh" in readout


def test_zooming_one_unit_zooms_the_others(tab):
    chart = chart_of(tab, 0)
    tab.get_by_role("button", name="All days").click()
    point_at(tab, chart, 0.25)
    tab.mouse.down()
    point_at(tab, chart, 0.4)
    point_at(tab, chart, 0.5)
    tab.mouse.up()
    tab.wait_for_function("() => shownRange !== WHOLE")
    begin, end = chart_of(tab, 50).evaluate("c => c.layout.xaxis.range")
    assert (end - begin) / 3600 == pytest.approx(49 / 4, abs=0.2)
