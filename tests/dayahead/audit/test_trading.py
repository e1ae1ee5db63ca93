import numpy as np
import pytest

from tests.dayahead.audit.history import (
    DP,
    MONDAY,
    PEAKY,
    STEAM,
    TUESDAY,
    findings,
    located,
    planned,
    run,
)

SURPRISE = [60] * 6 + [10] * 5 + [90] * 3 + [20] * 7 + [70] * 3


def traded(desk, strategy, cleared=SURPRISE, minutes=60):
    desk.set_clock("2025-01-05T09:00:00Z")
    planned(desk, PEAKY * 2, STEAM, lookahead_days=1)
    if strategy:
        desk.ok("bid", MONDAY, "--strategy", strategy)
    desk.set_clock("2025-01-05T12:00:00Z")
    desk.ingest(cleared, minutes=minutes, kind="cleared")
    desk.ok("settle")
    return desk


@pytest.mark.parametrize("strategy", [None, "self", "exclusive", "curve"])
def test_every_kind_of_sale_passes_also_when_it_is_settled_again(desk, strategy):
    traded(desk, strategy, np.repeat(SURPRISE, 4) + np.tile([-3, 0, 1, 6], 24), minutes=15)
    assert findings(desk, "--resolve", code=0) == []
    desk.ok("correct", "steam", "--date", "2025-01-05", "--phase", "off", "--hours", 1)
    desk.ok("settle")
    assert desk.column("profit", "imbalance_mwh")[0] > 0
    desk.fleet(STEAM | {"marginal_cost": 45}, tables=DP, lookahead_days=1)
    run(desk, "--force")
    desk.ok("settle")
    assert findings(desk, "--resolve", code=0) == []


def test_a_group_that_the_auction_rejected_passes(desk):
    (group,) = set(traded(desk, "exclusive").column("orders", "group")) - {None}
    desk.ok("settle", "--reject", group)
    assert findings(desk, "--resolve", code=0) == []


@pytest.mark.parametrize(
    ("change", "check"),
    [
        ("settlements SET profit = profit + 0.01", "settlement"),
        ("settlements SET accepted_block = NULL", "settlement"),
        ("settlement_intervals SET sold_mwh = sold_mwh + 1", "settlement"),
        ("settlement_intervals SET price = price + 1", "settlement"),
        ("order_intervals SET volume_mw = volume_mw + 1", "order"),
        ("order_intervals SET volume_mw = volume_mw + 0.01", "order"),
        ("orders SET schedule = replace(schedule, '100.0', '101.0')", "max_output"),
        ("bids SET plan_id = 2", "readable"),
    ],
)
def test_a_fault_in_orders_or_a_settlement_is_named(desk, change, check):
    with traded(desk, "exclusive").sql() as connection:
        connection.exec_driver_sql(f"UPDATE {change}")
    assert (check, "steam", MONDAY) in located(findings(desk))


def test_an_award_is_explained_at_the_cleared_prices(any_desk):
    rows = traded(any_desk, "exclusive").rows("explain", "steam", MONDAY)
    text = " ".join(row["text"] for row in rows)
    assert "made by a dispatch" in text
    assert "is not a plan" in text
    assert (
        f"settled at {any_desk.column('profit', 'settled_profit')[0]:,.2f} EUR, with block" in text
    )
    assert "Bid 1 (exclusive) was made from version 1" in text
    assert "10.00" in next(row["text"] for row in rows if row["topic"] == "loss")
    assert "of the plan for 2025-01-06" in any_desk.ok("explain", "steam", TUESDAY).out


def test_a_loss_that_only_the_cleared_prices_brought_is_told_apart(desk):
    rows = traded(desk, "self").rows("explain", "steam", MONDAY)
    texts = [row["text"] for row in rows if row["topic"] == "cleared"]
    assert any("cleared at 20.00 EUR/MWh" in text and "forecast of 80.00" in text for text in texts)
