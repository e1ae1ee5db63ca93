"""Real replies of ENTSO-E, replayed on this machine, and the schema of a schedule."""

import pytest
import xmlschema

from tests.flows.test_handover import MONDAY, STEAM, TRIP, planned, sell
from tests.support.entsoe import OTHER_EIC, Platform
from tests.support.units import plain_table


@pytest.fixture
def replay(desk, reference):
    def fetch(file, area, kind, first, last, *units, currency="EUR"):
        desk.fleet(*units, tables=f'[entsoe]\narea = "{area}"', currency=currency)
        desk.set_clock("2026-01-01T00:00Z")
        server.answer = lambda _: (reference / file).read_bytes()
        return desk.ok("fetch", "--kind", kind, "--from", first, "--to", last)

    with Platform(desk).start() as server:
        yield fetch


def times_hours(rows, key):
    return sum(row[key] * row["minutes"] / 60 for row in rows)


@pytest.mark.parametrize(
    ("file", "area", "first", "last", "expected"),
    [
        ("DE_60M_15M_overlap.xml", "DE-LU", "2024-10-06", "2024-10-07", 3326.83),
        ("ES_day_ahead_price.xml", "ES", "2025-09-29", "2025-10-02", 7562.972),
        ("FR_prices.xml", "FR", "2023-05-07", "2023-05-08", 4196.87),
    ],
)
def test_cleared_prices(desk, replay, file, area, first, last, expected):
    assert "Not yet" not in replay(f"prices/entsoe/{file}", area, "cleared", first, last).err
    prices = desk.show("prices", "--kind", "cleared")
    assert times_hours(prices, "price") == pytest.approx(expected, abs=0.005)


def test_a_year_of_imbalance_prices(desk, replay):
    year = "2016-01-01", "2016-12-31"
    replay("entsoe/A85_CZ_2016.zip", "CZ", "imbalance", *year, currency="CZK")
    rows = desk.show("imbalance")
    assert len(rows) == 8784
    assert times_hours(rows, "long") == pytest.approx(8_549_332.90, abs=0.005)
    assert times_hours(rows, "short") == pytest.approx(8_308_614.36, abs=0.005)


def test_each_units_output(desk, replay):
    units = [
        plain_table(name=name, eic=eic, max_output_mw=1400)
        for name, eic in (("claus", "49W0000000000059"), ("maasstroom", "49W000000000109Y"))
    ]
    replay("entsoe/A73_NL_2024-09-02.xml", "NL", "metered", "2024-09-02", "2024-09-02", *units)
    made = [times_hours(desk.show("metered", "--unit", u["name"]), "output_mw") for u in units]
    assert made == pytest.approx([14_869.83, 5_779.985], abs=0.005)


def test_no_data(replay):
    result = replay("entsoe/ACK_no_data_http200.xml", "BE", "cleared", "2023-08-16", "2023-08-16")
    assert "Not yet" in result.err


def test_each_revision_is_valid_against_the_schema(desk, reference):
    schema = xmlschema.XMLSchema(
        reference / "schedule-xsd/iec62325-451-2-schedule_v5_2.xsd", allow="local"
    )
    sell(planned(desk, STEAM, plain_table(name="<Süd> & " + "x" * 60, eic=OTHER_EIC)))
    first = desk.ok("export", "schedule", MONDAY).out
    desk.set_clock(f"{MONDAY}T12:25+01:00")
    desk.ok(*TRIP)
    for text in (first, desk.ok("export", "schedule", MONDAY).out):
        schema.validate(text)
    assert not schema.is_valid(first.replace("<revisionNumber>1", "<revisionNumber>0"))
