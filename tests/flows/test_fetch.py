"""`dayahead fetch`, against a server on this machine."""

import datetime as dt
import hashlib
import io
import logging
import threading
import zipfile
from types import SimpleNamespace

import pytest

from flows.steps import entsoe_client
from flows.steps.fetch import fetch
from flows.workspace import Workspace
from marketfiles.eic import AREAS
from tests.support.entsoe import OTHER_EIC, TOKEN, UNIT_EIC, ZONE, Platform, acknowledgement
from tests.support.units import at, plain_table
from tests.support.web import files_with

ENTSOE = '[entsoe]\narea = "de_lu"\ncontrol_area = "DE-Amprion"\n'
MONDAY, TUESDAY = "2025-01-06", "2025-01-07"


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The client's pauses before it tries again. They take no time."""
    taken = []
    clock = SimpleNamespace(monotonic=lambda: 0, sleep=lambda s: s >= 1 and taken.append(s))
    monkeypatch.setattr(entsoe_client, "time", clock)
    return taken


@pytest.fixture
def platform_down(desk):
    desk.fleet(plain_table(eic=UNIT_EIC), tables=ENTSOE)
    desk.set_clock("2025-01-05T13:00+01:00")
    with Platform(desk) as server:
        yield server


@pytest.fixture
def platform(platform_down):
    return platform_down.start()


def cleared(desk):
    return desk.column("prices", "price", "--kind", "cleared")


def kept(desk):
    return sorted((desk.folder / "fetched").glob("*"))


def test_cleared_prices_are_stored_once_with_their_reply_as_the_source(desk, platform):
    platform.publish_prices(range(24))
    (row,) = desk.rows("fetch", "--kind", "cleared")
    assert platform.requests == [
        {
            "documentType": "A44",
            "in_Domain": ZONE,
            "out_Domain": ZONE,
            "contract_MarketAgreement.type": "A01",
            "periodStart": "202501052300",
            "periodEnd": "202501062300",
            "offset": "0",
            "securityToken": TOKEN,
        }
    ]
    assert cleared(desk) == list(range(24))
    ((source,), (reply,)) = desk.dump()["sources"], kept(desk)
    assert row["file"] == source.name == reply.name
    assert source.sha256 == hashlib.sha256(reply.read_bytes()).hexdigest()
    assert (desk.rows("fetch"), len(platform.requests)) == ([], 1)
    desk.ok("verify")


@pytest.mark.parametrize("answer", [(200, acknowledgement()), (400, acknowledgement())])
def test_no_data_means_not_yet(desk, platform, answer):
    platform.script = [answer]
    assert "Not yet at ENTSO-E" in desk.ok("fetch").err
    assert (cleared(desk), kept(desk)) == ([], [])


def test_the_options_for_a_plants_own_files_do_not_apply_to_replies(desk, platform):
    options = '[prices]\ncolumn = "ours"\ndecimal = ","\n[prices.imbalance]\ncolumn = "reBAP"\n'
    desk.fleet(tables=ENTSOE + options)
    desk.set_clock("2025-01-07T09:00+01:00")
    platform.publish_prices([1.125] * 24)
    platform.publish_imbalance([2.125] * 24, [3.125] * 24)
    for kind in ("cleared", "imbalance"):
        desk.ok("fetch", "--kind", kind)
    assert (cleared(desk), desk.column("imbalance", "short")) == ([1.125] * 24, [3.125] * 24)


def test_nothing_is_asked_for_before_the_gate(desk, platform):
    desk.set_clock("2025-01-05T11:59+01:00")
    desk.ok("fetch")
    assert platform.requests == []


@pytest.mark.parametrize("other", [{"sequence": 2}, {"area": AREAS["FR"]}])
def test_the_prices_of_another_auction_are_not_taken(desk, platform, other):
    platform.publish_prices([7] * 24, **other)
    assert "Not yet at ENTSO-E" in desk.ok("fetch").err
    assert (cleared(desk), kept(desk)) == ([], [])
    platform.publish_prices([8] * 24)
    desk.ok("fetch")
    assert cleared(desk) == [8] * 24


def test_only_days_that_the_store_lacks_are_fetched_unless_it_is_told_otherwise(desk, platform):
    desk.ingest([1] * 24, day=1, kind="cleared")
    platform.publish_prices([2] * 72)
    desk.ok("fetch", "--to", "2025-01-08")
    assert cleared(desk)[::24] == [2, 1, 2]
    assert [query["periodStart"][:8] for query in platform.requests] == ["20250105", "20250107"]
    assert desk.rows("fetch", "--from", TUESDAY, "--again")[0]["revised_days"] == 1
    assert cleared(desk) == [2] * 72


def test_pages_and_years_are_joined_even_inside_a_day(desk, platform):
    platform.publish_prices([5] * 12)
    for number in range(370):  # from noon to noon
        platform.publish_prices([number] * 24, start=at(12 + 24 * number))
    desk.set_clock("2026-02-01T00:00Z")
    desk.ok("fetch", "--to", "2026-01-10")
    assert [query.get("offset") for query in platform.requests] == ["0", "100", "200", "300", "0"]
    assert cleared(desk) == ([5] * 12 + [n for n in range(370) for _ in range(24)])[:-12]


def test_a_day_that_is_missing_does_not_hold_back_the_others(desk, platform):
    for day in (0, 1, 3, 4):
        platform.publish_prices([day] * 24, day)
    assert "cleared prices for 2025-01-08." in desk.ok("fetch", "--to", "2025-01-10").err
    assert cleared(desk)[::24] == [0, 1, 3, 4]


def test_a_busy_server_is_asked_again_after_longer_and_longer_pauses(desk, platform, pauses):
    platform.publish_prices([3] * 24)
    platform.script = [(503, ""), (429, "", {"Retry-After": 9}), (503, "")]
    desk.ok("fetch")
    assert (pauses, cleared(desk)) == ([1, 9, 15], [3] * 24)


@pytest.mark.parametrize(
    ("script", "said"),
    [
        ([(503, "")] * 4, "is out of service (503)"),
        ([(429, "", {"Retry-After": 600})], "too many requests (429)"),
        ([(401, f"<html>bad token {TOKEN}</html>")], "Check ENTSOE_API_KEY"),
        ([(400, acknowledgement(f"Wrong area for {TOKEN}"))], "Wrong area for ***"),
        ([(200, "<html>Maintenance</html>")], "no document that can be read"),
        ([(200, b"PK\x03\x04 broken")], "no document that can be read"),
        ([(302, "", {"Location": "/elsewhere"})], "answered 302"),
        ([(200, "<a", {"Content-Length": 99})] * 2, "cut short"),
    ],
)
def test_a_fault_gets_one_message_and_the_token_stays_secret(desk, platform, caplog, script, said):
    caplog.set_level(logging.DEBUG)
    platform.script = list(script)
    result = desk.cli("fetch")
    assert (result.code, result.err.count("\n"), said in result.err) == (1, 1, True), result.err
    assert len(platform.requests) == len(script)
    assert TOKEN not in result.out + result.err + caplog.text
    assert files_with(desk.folder, TOKEN) == []


def test_a_server_that_is_down_loses_nothing(desk, platform_down):
    platform_down.publish_prices([3] * 24)
    result = desk.cli("fetch")
    assert (result.code, "cannot be reached: Connection refused" in result.err) == (1, True)
    platform_down.start()
    desk.ok("fetch")
    assert cleared(desk) == [3] * 24


def test_a_silent_server_is_given_up_on(desk, platform):
    desk.fleet(tables=ENTSOE + "timeout_s = 0.05\n")
    over = threading.Event()
    platform.answer = lambda _: over.wait(60) and ""
    result = desk.cli("fetch")
    over.set()
    assert (result.code, "no answer within 0.05 s" in result.err) == (1, True)


def test_a_reply_that_cannot_be_stored_is_kept_once_for_a_person_to_look_at(desk, platform):
    platform.publish_prices([3] * 24, currency="CZK")
    results = [desk.cli("fetch") for _ in range(2)]
    assert results[0] == results[1]
    assert f"fetched/cleared_{MONDAY}_refused.xml: its prices are in CZK" in results[0].err
    assert (results[0].code, len(kept(desk)), cleared(desk)) == (1, 1, [])


def test_imbalance_prices_may_come_packed_and_in_parts(desk, platform):
    desk.set_clock("2025-01-07T09:00+01:00")
    platform.publish_imbalance([10] * 20, [90] * 20)
    assert "imbalance prices for 2025-01-06" in desk.ok("fetch", "--kind", "imbalance").err
    assert platform.requests[0]["controlArea_Domain"] == "10YDE-RWENET---I"
    desk.ok("fetch", "--kind", "imbalance")
    assert len(kept(desk)) == 1

    platform.published.clear()
    platform.publish_imbalance([11] * 24, [91] * 24)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("001.xml", platform.answer(platform.requests[0]))
    platform.script = [packed.getvalue()]
    assert desk.rows("fetch", "--kind", "imbalance")[0]["file"].endswith(".zip")
    assert desk.column("imbalance", "long") == [10] * 20 + [11] * 4
    assert desk.column("imbalance", "short") == [90] * 20 + [91] * 4


def test_readings_fill_only_the_gaps_of_a_plants_own_meter(desk, platform):
    desk.set_clock("2025-01-07T09:00+01:00")
    own = desk.write("meter.csv", "start,output_mw\n2025-01-06T00:00,61\n2025-01-06T01:00,62\n")
    desk.ok("ingest", own, "--kind", "metered", "--unit", "plain")
    platform.publish_output([99] * 24, eic=OTHER_EIC)
    platform.publish_output([70] * 24)
    desk.ok("fetch", "--kind", "metered")
    (query,) = platform.requests
    asked = {"processType": "A16", "in_Domain": "10YDE-RWENET---I", "RegisteredResource": UNIT_EIC}
    assert asked.items() <= query.items()
    assert desk.column("metered", "output_mw") == [61, 62] + [70] * 22

    desk.ok("withdraw", MONDAY, "--kind", "metered", "--unit", "plain")
    assert desk.rows("fetch", "--kind", "metered") == []
    assert desk.rows("fetch", "--kind", "metered", "--from", MONDAY)


def test_readings_of_hours_that_have_not_ended_are_left_out(desk, platform):
    desk.set_clock("2025-01-06T09:30+01:00")
    platform.publish_output([70] * 24)
    desk.ok("fetch", "--kind", "metered", "--from", MONDAY, "--to", "2025-12-31")
    assert desk.column("metered", "output_mw") == [70] * 9
    assert len(platform.requests) == 2


def test_no_request_for_readings_covers_more_than_24_hours(desk, platform):
    desk.set_clock("2025-10-27T09:00Z")
    platform.publish_output([70] * 25, start=dt.datetime(2025, 10, 25, 22, tzinfo=dt.UTC))
    desk.ok("fetch", "--kind", "metered", "--from", "2025-10-26")
    assert [query["periodEnd"] for query in platform.requests] == ["202510262200", "202510262300"]
    assert (desk.column("metered", "output_mw"), len(kept(desk))) == ([70] * 25, 1)


def test_the_services_round_fails_only_once_the_prices_are_overdue(desk, platform, monkeypatch):
    def round_at(instant):
        for name, value in (desk.env | {"DAYAHEAD_NOW": instant}).items():
            monkeypatch.setenv(name, value)
        return fetch(Workspace(desk.folder))

    assert round_at("2025-01-05T13:59+01:00").refused == []
    assert "still has no cleared prices" in round_at("2025-01-05T14:00+01:00").refused[0]
    round_at("2025-03-01T09:00+01:00")
    assert platform.requests[-1]["periodStart"] == "202502142300"
    assert {query["documentType"] for query in platform.requests} == {"A44"}


@pytest.mark.parametrize(
    ("tables", "env", "arguments", "said"),
    [
        ("", {}, [], "no table [entsoe]"),
        ('[entsoe]\narea = "NO6"', {}, [], "Choose from: NO1, NO2"),
        (ENTSOE, {}, ["--kind", "metered"], "no eic for unit 'plain'"),
        (ENTSOE, {}, ["--from", TUESDAY, "--to", MONDAY], "is before --from"),
        (ENTSOE, {}, ["--to", "8025-01-06"], "more than 25 years"),
        (ENTSOE, {}, ["--again"], "--from"),
        (ENTSOE, {"ENTSOE_API_KEY": ""}, [], "ENTSOE_API_KEY holds no token"),
        (ENTSOE, {"ENTSOE_ENDPOINT_URL": f"127.0.0.1/{TOKEN}"}, [], "not a web address"),
    ],
)
def test_bad_input_is_refused_before_any_request(desk, platform, tables, env, arguments, said):
    desk.fleet(tables=tables)
    desk.env |= env
    result = desk.cli("fetch", *arguments)
    assert (result.code, said in result.err, platform.requests) == (2, True, []), result.err
    assert TOKEN not in result.err


def test_the_code_of_every_area_ends_in_its_check_character():
    alphabet = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-"
    for code in AREAS.values():
        total = sum(alphabet.index(letter) * (16 - k) for k, letter in enumerate(code[:15]))
        assert code[15:] == alphabet[36 - (total - 1) % 37]
