"""When the guess of a plan's look-ahead goes stale."""

import pytest

from tests.db.formats.make import CLOCK
from tests.db.test_formats import restore
from tests.support.desk import DAY


@pytest.mark.parametrize("name", ["0001", "0002"])
def test_a_plan_of_an_earlier_release_keeps_its_simple_guess(desk, name):
    restore(desk, name)
    desk.set_clock(CLOCK)
    desk.ingest(DAY * 30, day=-31, kind="cleared")
    assert desk.rows("run")[0]["status"] == "unchanged"
    desk.ok("verify")


def test_cleared_prices_feed_the_guess_from_four_weeks_on_and_only_those_of_earlier_days(desk):
    desk.fleet(tables='[planning]\nengine = "dp"')
    desk.set_clock(CLOCK)
    desk.ingest(DAY * 2)
    desk.ok("run")

    def replanned_after(days, first):
        desk.ingest([70] * 24 * days, day=first, kind="cleared")
        return desk.rows("run")[0]["days_planned"]

    assert replanned_after(27, first=-27) == 0
    assert replanned_after(1, first=-28) == 2
    assert replanned_after(1, first=2) == 0
    desk.ok("verify")
