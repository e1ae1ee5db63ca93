"""A desk with round figures, which has sold 400 MW at 80 for 2 and 3 June 2025."""

import datetime as dt

from tests.support.desk import tidy

SECOND, THIRD, FOURTH = "2025-06-02", "2025-06-03", "2025-06-04"
MIDNIGHT = dt.datetime.fromisoformat("2025-06-02T00:00+02:00")
DP = '[planning]\nengine = "dp"\n'
G = {
    "name": "g",
    "min_output_mw": 200,
    "max_output_mw": 400,
    "ramp_up_mw_per_h": 200,
    "ramp_down_mw_per_h": 200,
    "min_up_h": 4,
    "min_down_h": 3,
    "no_load_cost_per_h": 1000,
    "marginal_cost": 50,
    "startup": [{"cost": 5000, "trajectory_mw": [100, 200]}],
    "shutdown": {"cost": 0, "trajectory_mw": [200, 100]},
    "initial": {"date": SECOND, "phase": "running", "hours": 20, "output_mw": 400},
}


def at(desk, day, time):
    """Set the clock to a local time on that day of June."""
    desk.set_clock(f"2025-06-{day:02}T{time}+02:00")
    return desk


def prices(desk, values, day=2, kind="forecast"):
    return desk.ingest(values, start=MIDNIGHT + dt.timedelta(days=day - 2), kind=kind)


def series(desk, kind, values, hour=0, minutes=60):
    """Ingest g's meter readings, or imbalance prices, from so many hours after 2 June began."""
    text = tidy(MIDNIGHT + dt.timedelta(hours=hour), values, minutes)
    if kind == "metered":
        file = desk.write("meter.csv", text.replace("price", "output_mw"))
        return desk.ok("ingest", file, "--kind", kind, "--unit", "g", "--minutes", minutes)
    return desk.ok("ingest", desk.write("imbalance.csv", text), "--kind", kind)


def planned(desk, unit=G, tables="", days=3):
    at(desk, 1, "09:00").fleet(unit, tables=DP + tables)
    prices(desk, [80] * 24 * days)
    desk.ok("run")
    return desk


def sell(desk, day, strategy="self"):
    at(desk, day - 1, "09:00").ok("bid", f"2025-06-{day:02}", "--strategy", strategy)
    return clear(desk, day)


def clear(desk, day):
    prices(at(desk, day - 1, "13:00"), [80] * 24, day, "cleared")
    desk.ok("settle")
    return desk


def sold(desk, unit=G):
    return sell(sell(planned(desk, unit), 2), 3)


def on(day):
    return "--from", day, "--to", day


def outputs(desk, day, *options):
    return desk.column("schedule", "output_mw", *on(day), *options)


def outcome(desk, day):
    """Return what was delivered less what was sold, and the settled profit."""
    imbalance = sum(desk.column("position", "imbalance_mwh", *on(day)))
    return round(imbalance, 2), round(desk.column("profit", "settled_profit", *on(day))[0], 2)


def end_of(desk, day):
    (state,) = desk.show("state", *on(day))
    return state["phase"], round(state["hours"], 2), state["output_mw"]
