"""`dayahead export`, and the schedules that the service writes to the outbox."""

import datetime as dt
from xml.etree import ElementTree

import openpyxl
import pytest

from flows.steps import handover
from flows.steps.handover import hand_over_sold_days, has_handover_due
from flows.workspace import Workspace
from tests.flows.trading import test_reserves
from tests.support.entsoe import OTHER_EIC, TSO, UNIT_EIC
from tests.support.sold_days import SECOND
from tests.support.units import plain_table

MONDAY = "2025-01-06"
DP = '[planning]\nengine = "dp"\n'
PEAK = [-100] * 6 + [90] * 14 + [-100] * 4
STEAM = plain_table(
    eic=UNIT_EIC,
    ramp_up_mw_per_h=25,
    ramp_down_mw_per_h=50,
    startup=[
        {"name": "hot", "cost": 0, "trajectory_mw": [50]},
        {"name": "cold", "after_off_h": 24, "cost": 0, "trajectory_mw": [20, 50]},
    ],
    shutdown={"cost": 0, "trajectory_mw": [50, 25]},
)
TRIP = ("trip", "plain", "--at", f"{MONDAY}T12:20", "--until", f"{MONDAY}T15:00")


def planned(desk, *units, tables=TSO, prices=PEAK, **market):
    desk.fleet(*units or [STEAM], tables=DP + tables, lookahead_days=0, **market)
    desk.set_clock("2025-01-05T09:00+01:00")
    desk.ingest(prices)
    desk.ok("run", "--workers", 1)
    return desk


def sell(desk, prices=PEAK):
    desk.set_clock("2025-01-05T13:00+01:00")
    desk.ingest(prices, kind="cleared")
    desk.ok("settle")


def document(desk, day=MONDAY):
    return ElementTree.fromstring(desk.ok("export", "schedule", day).out)


def quantities(element):
    return [float(quantity.text) for quantity in element.iterfind(".//{*}quantity")]


def workbook(desk, day=MONDAY):
    desk.ok("export", "schedule", day, "--out", desk.folder / "day.xlsx")
    return openpyxl.load_workbook(desk.folder / "day.xlsx")


@pytest.fixture
def call(desk, monkeypatch):
    def on_desk(step):
        for name, value in desk.env.items():
            monkeypatch.setenv(name, value)
        return step(Workspace(desk.folder))

    return on_desk


def test_the_revision_rises_only_when_the_schedule_changes(any_desk):
    desk = planned(any_desk)
    first = desk.ok("export", "schedule", MONDAY)
    assert "result for 2025-01-06 is not in" in first.err
    desk.ingest([price + 1 for price in PEAK])  # a new plan with the same outputs
    desk.ok("run", "--workers", 1)
    sell(desk)
    again = desk.ok("export", "schedule", MONDAY)
    assert (again.out, "Warning" in again.err) == (first.out, False)

    desk.set_clock(f"{MONDAY}T12:25+01:00")
    desk.ok(*TRIP)
    old, new = ElementTree.fromstring(first.out), document(desk)
    assert [each.findtext("{*}revisionNumber") for each in (old, new)] == ["1", "2"]
    assert new.findtext("{*}mRID") == old.findtext("{*}mRID")
    assert new.findtext("{*}createdDateTime") == "2025-01-06T11:25:00Z"
    assert quantities(new)[:15] == [*quantities(old)[:12], 33.333, 0, 0]

    desk.ok(*TRIP[:4], "--withdraw")
    assert quantities(document(desk)) == quantities(old)
    assert document(desk).findtext("{*}revisionNumber") == "3"
    assert desk.ok("export", "schedule", MONDAY, "--revision", 1).out == first.out


@pytest.mark.parametrize(
    ("day", "start", "hours"),
    [("2025-03-30", "2025-03-29T23:00Z", 23), ("2025-10-26", "2025-10-25T22:00Z", 25)],
)
@pytest.mark.parametrize(("minutes", "tso"), [(15, TSO), (60, TSO + "minutes = 15\n")])
def test_clock_change_days_have_92_and_100_points_that_add_up(
    desk, day, start, hours, minutes, tso
):
    desk.fleet(STEAM | {"initial": STEAM["initial"] | {"date": day}}, tables=DP + tso)
    prices = [price for price in [*PEAK, -100][:hours] for _ in range(60 // minutes)]
    desk.ingest(prices, minutes=minutes, start=dt.datetime.fromisoformat(start))
    desk.ok("run", "--workers", 1)
    energy_mwh, xml = sum(desk.column("schedule", "energy_mwh")), document(desk, day)
    assert xml.findtext(".//{*}resolution") == "PT15M"
    assert xml.findtext(".//{*}Period/{*}timeInterval/{*}start") == start
    assert [int(p.text) for p in xml.iterfind(".//{*}position")] == list(range(1, 4 * hours + 1))
    assert sum(quantities(xml)) / 4 == pytest.approx(energy_mwh, abs=0.0005 * hours)
    assert energy_mwh > 1000

    _, _, *rows, total = workbook(desk, day)["Schedule"].values
    assert [row[2] for row in rows] == quantities(xml)
    assert total[2:] == pytest.approx((energy_mwh, energy_mwh))
    at_two = [zone for time, zone, *_ in rows if time.time() == dt.time(2)]
    assert at_two == (["CEST", "CET"] if hours == 25 else [])


def test_a_units_name_stays_text(desk):
    names = ['=1+1 <b>&"Süd"', "{=A1}" + "x" * 60]
    units = [STEAM | {"name": names[0]}, plain_table(name=names[1], eic=OTHER_EIC)]
    planned(desk, *units, local_timezone="Europe/Helsinki")
    series = document(desk).findall("{*}TimeSeries")
    assert [each.findtext("{*}mRID") for each in series] == [names[0], OTHER_EIC]
    assert series[0].findtext("{*}in_MarketParticipant.mRID") == UNIT_EIC
    book = workbook(desk)
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    title, header, *rows, _ = book["Schedule"].values
    assert (header[2:4], "revision 1" in title[0]) == (tuple(names), True)
    assert (rows[0][0].time(), rows[0][1], rows[12][2:]) == (dt.time(1), "EET", (100, 100, 200))
    assert {row[2] for row in list(book["Dispatch"].values)[2:]} == set(names)


def test_codes_and_their_tables_outdate_no_plan_and_no_orders(desk):
    bidding = '[bidding]\nstrategy = "self"\n'
    planned(desk, STEAM | {"eic": OTHER_EIC}, tables=bidding).ok("bid", MONDAY)
    stored = desk.dump()
    assert OTHER_EIC not in stored["unit_versions"][0].spec
    desk.fleet(STEAM, tables=f'{DP}{bidding}{TSO}[entsoe]\narea = "ES"', lookahead_days=0)
    for command in (["status"], ["run"], ["bid", MONDAY]):
        desk.ok(*command)
    assert desk.dump() == stored


def test_the_dispatch_sheet_has_each_step_in_local_time(desk):
    sell(planned(desk))
    desk.set_clock(f"{MONDAY}T12:25+01:00")
    desk.ok(*TRIP)
    rows = desk.rows("export", "dispatch", MONDAY, "--unit", "plain")
    assert [(row["time"][11:], row["instruction"]) for row in rows] == [
        ("23:00:00Z", "The day opens off-line."),
        ("04:00:00Z", "Begin the cold start, and reach 50 MW at 07:00."),
        ("06:00:00Z", "The minimum output of 50 MW is reached."),
        ("06:00:00Z", "Raise the load from 50 MW to 100 MW at 09:00 (0.417 MW/min)."),
        ("11:20:00Z", "Trip or outage: the output falls from 100 MW to 0 MW at once."),
        ("14:00:00Z", "Begin the hot start, and reach 50 MW at 16:00."),
        ("15:00:00Z", "The minimum output of 50 MW is reached."),
        ("15:00:00Z", "Raise the load from 50 MW to 100 MW at 18:00 (0.417 MW/min)."),
        ("17:00:00Z", "Lower the load from 100 MW to 50 MW at 19:00 (0.833 MW/min)."),
        ("18:00:00Z", "Begin the shut-down from 50 MW, and reach 0 MW at 21:00."),
        ("20:00:00Z", "The unit is off-line."),
    ]
    assert (rows[1]["action"], rows[1]["startup"]) == ("start", "cold")
    lines = desk.ok("export", "dispatch", MONDAY).out.splitlines()
    assert "12:20" in next(line for line in lines if "Trip or outage" in line)
    assert desk.dump()["schedule_documents"] == []


def test_the_dispatch_sheet_has_the_reserves_to_hold(desk):
    def holds():
        rows = desk.rows("export", "dispatch", SECOND)
        return [(row["time"][11:16], row["instruction"]) for row in rows if row["action"] == "hold"]

    test_reserves.sold(desk)
    assert holds() == [
        ("22:00", "Keep 40 MW free downward for the reserve down, until 00:00 on 2025-06-03."),
        ("10:00", "Keep 50 MW free upward for the reserve up, until 00:00 on 2025-06-03."),
    ]
    desk.set_clock(f"{SECOND}T14:05+02:00")
    desk.ok("trip", "g", "--at", f"{SECOND}T14:00", "--until", "2025-06-03T00:00")
    assert [sentence[-12:] for _, sentence in holds()] == ["until 14:00."] * 2


def test_the_spreadsheet_needs_no_codes(desk):
    book = workbook(planned(desk, plain_table(), tables=""))
    assert book["Schedule"]["A1"].value == "Schedule for 2025-01-06. Mean MW for 60 minutes."


def test_the_outbox_follows_the_auction_and_a_trip(desk, call):
    planned(desk, tables=TSO + '[bidding]\nstrategy = "exclusive"\nmax_blocks = 2\n')
    desk.ok("bid", MONDAY)
    desk.set_clock("2025-01-05T13:00+01:00")
    assert not call(has_handover_due)
    sell(desk)
    files = [desk.folder / "outbox" / f"{MONDAY}-schedule.{kind}" for kind in ("xml", "xlsx")]
    for revision in (1, 2):
        assert call(has_handover_due)
        assert [row["revision"] for row in call(hand_over_sold_days).rows] == [revision] * 2
        assert (call(has_handover_due), call(hand_over_sold_days).rows) == (False, [])
        assert files[0].read_text() == desk.ok("export", "schedule", MONDAY).out
        assert f"revision {revision}" in openpyxl.load_workbook(files[1])["Dispatch"]["A1"].value
        desk.set_clock(f"{MONDAY}T12:25+01:00")
        desk.ok(*TRIP)
    files[1].unlink()
    assert [row["revision"] for row in call(hand_over_sold_days).rows] == [2]


def test_without_the_auctions_result_the_plan_is_handed_over_in_the_end(desk, call):
    planned(desk).set_clock("2025-01-05T14:00+01:00")
    outcome = call(hand_over_sold_days)
    assert len(outcome.rows) == 2
    assert outcome.warnings == [
        "unit 'plain': the auction's result for 2025-01-06 is not in, so its plan counts as sold."
    ]


def test_nothing_is_handed_over_without_a_grid_operator(desk, call):
    sell(planned(desk, tables=""))
    assert (call(has_handover_due), call(hand_over_sold_days).rows) == (False, [])


def test_a_document_is_never_issued_without_one_of_the_units(desk, call):
    sell(planned(desk))
    desk.fleet(STEAM, plain_table(name="new", eic=OTHER_EIC), tables=DP + TSO, lookahead_days=0)
    desk.set_clock("2025-01-05T14:00+01:00")
    assert call(has_handover_due)
    assert "no schedule for 2025-01-06 for unit 'new'" in call(hand_over_sold_days).failures[0]
    assert desk.cli("export", "schedule", MONDAY).code == 1
    assert desk.dump()["schedule_documents"] == []


def test_a_schedule_that_is_behind_the_news_says_so(desk):
    sell(planned(desk))
    outage = {"from": f"{MONDAY}T10:00", "max_output_mw": 0}
    desk.fleet(STEAM | {"availability": [outage]}, tables=DP + TSO, lookahead_days=0)
    assert "may be out of date" in desk.ok("export", "dispatch", MONDAY).err


def test_revisions_end_where_the_format_does(desk, monkeypatch):
    monkeypatch.setattr(handover, "LAST_REVISION", 0)
    assert "allows no more" in planned(desk).cli("export", "schedule", MONDAY).err


@pytest.mark.parametrize(
    ("units", "tables", "arguments", "said"),
    [
        ([STEAM], "", [MONDAY], "no table [tso]"),
        ([plain_table()], TSO, [MONDAY], "no eic for unit 'plain'"),
        ([plain_table(eic="11W-SHORT")], TSO, [MONDAY], "eic: '11W-SHORT' is not an EIC"),
        ([STEAM, STEAM | {"name": "twin"}], TSO, [MONDAY], "2 units have the eic"),
        ([STEAM], TSO, ["2025-01-05"], "before the first delivery day"),
        ([STEAM], TSO, [MONDAY, "--out", "day.pdf"], ".xml or .xlsx"),
        ([STEAM], TSO, [MONDAY, "--out", "no/such/day.xml"], "folder does not exist"),
        ([STEAM], TSO, [MONDAY, "--revision", 2], "None was issued yet"),
    ],
)
def test_bad_input_gets_its_cure(desk, units, tables, arguments, said):
    desk.fleet(*units, tables=tables)
    result = desk.cli("export", "schedule", *arguments)
    assert (result.code, result.out, said in result.err) == (2, "", True), result.err
