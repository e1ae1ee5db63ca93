from tests.dayahead.report.browser import chart_of, opened
from tests.dayahead.report.test_browser import point_at, shapes
from tests.support.sold_days import SECOND, at, series, sold


def test_sold_scheduled_and_metered_output_are_drawn_together(desk):
    at(sold(desk), 2, "14:25").ok(
        "trip", "g", "--at", f"{SECOND}T14:20", "--until", f"{SECOND}T20:00"
    )
    series(desk, "metered", [398, 120], hour=13)
    desk.ok("settle")
    desk.ok("report", "--to", SECOND)
    with opened(desk.folder / "report.html") as tab:
        chart = chart_of(tab, 0)
        traces = {trace.get("name"): trace for trace in chart.evaluate("c => c.data")}
        (trip,) = shapes(chart, "trip")
        output = zip(traces["output"]["x"], traces["output"]["y"], strict=True)
        assert [mw for second, mw in output if second == trip["x0"]] == [400, 0]
        assert (traces["sold"]["y"], traces["metered"]["y"]) == ([400, 400], [398, 398, 120, 120])
        point_at(tab, chart, 14.6 / 24)
        readout = tab.text_content("#unit-0 .readout")
    assert "0.0 → 0.0 MW · sold 400.0 MW · metered 120.0 MW" in readout
    assert "imbalance at 100.00" in readout
