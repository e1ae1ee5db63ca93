"""Whatever happens in whatever order, settling leaves a whole chain and nothing due."""

import datetime as dt
import re
from random import Random

import pytest

from schedmodel.trading.orders import STRATEGIES
from tests.support.units import at

REFUSALS = "has closed|is settled, and|has orders but no cleared prices"
DAYS = [dt.date(2025, 1, 6) + dt.timedelta(days=k) for k in range(4)]


def prices(draw):
    minutes = draw.choice([60, 60, 15])
    levels = [draw.choice([-20, 25, 40, 90]) for _ in range(3)]
    return {"values": [p for p in levels for _ in range(480 // minutes)], "minutes": minutes}


def act(desk, draw):
    k = draw.randrange(len(DAYS))
    state = draw.choice([("off", "--hours", 2), ("running", "--hours", 9, "--output-mw", 70)])
    return draw.choice(
        [
            *[lambda: desk.cli("bid", DAYS[k], "--strategy", draw.choice(STRATEGIES))] * 3,
            *[lambda: desk.ingest(**prices(draw), day=k, kind="cleared")] * 3,
            *[lambda: desk.cli("settle")] * 2,
            lambda: desk.ingest(**prices(draw), day=k),
            lambda: desk.ok("run"),
            lambda: desk.ok("run", "--force", "--from", DAYS[k]),
            lambda: desk.ok("correct", "plain", "--date", DAYS[k], "--phase", *state),
        ]
    )()


@pytest.mark.parametrize("seed", range(2))
def test_a_last_settlement_leaves_nothing_due_and_a_sound_record(trade, slow, seed):
    draw, is_live = Random(seed), seed % 2
    desk = trade([90] * 96, slow | {"ramp_up_mw_per_h": 30, "ramp_down_mw_per_h": 30}, live=is_live)
    for step in range(24):
        if is_live:
            desk.set_clock(at(4 * step - 13).isoformat())
        result = act(desk, draw)
        assert result.code == 0 or (result.code == 1 and re.search(REFUSALS, result.err)), result
        assert "unexpected" not in result.err
    for k in draw.sample(range(len(DAYS)), len(DAYS)):
        if not desk.show("prices", "--kind", "cleared", "--from", DAYS[k], "--to", DAYS[k]):
            desk.ingest(**prices(draw), day=k, kind="cleared")
    desk.ok("settle")
    stored = desk.dump()
    assert (desk.rows("settle"), desk.dump()) == ([], stored)
    # Each day opens as the one before it ended, and its latest schedule and prices are settled.
    plans, settled = ({row.date: row for row in stored[name]} for name in ("plans", "settlements"))
    cleared = {row.date: row.id for row in stored["price_versions"] if row.kind == "cleared"}
    states = {row.id: row for row in stored["states"]}
    for day, end in zip(DAYS, [None, *desk.show("state")], strict=False):
        assert (settled[day].plan_id, settled[day].price_version_id) == (
            plans[day].id,
            cleared[day],
        )
        opening = states[plans[day].opening_state_id]._asdict()
        assert not end or all(opening[key] == end[key] for key in ("phase", "hours", "output_mw"))
    desk.ok("verify")
