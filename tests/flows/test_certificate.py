"""A stored plan says what vouches for its optimum."""

import pytest


@pytest.mark.parametrize(
    ("setting", "certificate"), [("", "dp"), ("certify = false", "HiGHS bound")]
)
def test_the_fleet_file_chooses_the_certificate(desk, setting, certificate):
    fleet = desk.fleet()
    fleet.write_text(f"{fleet.read_text()}\n[planning]\n{setting}\n")
    desk.ingest([40] * 24)
    desk.ok("run")
    assert desk.column("plans", "certified_by") == [certificate]
    desk.ok("verify")
