import datetime as dt
import json

import pytest

from tests.support.units import START, plain_table, running

MONDAY, HIGH = "2025-01-06", [90] * 24


def contracts(minutes=60, start=START, prefix="c"):
    edges = [start + dt.timedelta(minutes=k) for k in range(0, 24 * 60 + 1, minutes)]
    return [
        {
            "id": f"{prefix}{k}",
            "deliveryStart": f"{a:%FT%TZ}",
            "deliveryEnd": f"{edges[k + 1]:%FT%TZ}",
        }
        for k, a in enumerate(edges[:-1])
    ]


def export(desk, description, strategy="self"):
    text = description if isinstance(description, str) else json.dumps(description)
    options = ("--nordpool", desk.write("auction.json", text), "--portfolio", "P", "--area", "NO1")
    return desk.cli("bid", MONDAY, "--strategy", strategy, *options)


def test_several_days_go_each_to_its_own_auction(trade):
    desk, next_day = trade(HIGH * 2), contracts(start=START + dt.timedelta(days=1), prefix="d")
    listed = [{"id": "A", "contracts": contracts()}, {"id": "B", "contracts": next_day}]
    path = desk.write("auctions.json", json.dumps(listed))
    options = ("--nordpool", path, "--portfolio", "P", "--area", "NO1")
    orders = json.loads(desk.ok("bid", MONDAY, "--to", "2025-01-07", *options).out)["curveorders"]
    assert [(each["auctionId"], each["curves"][0]["contractId"]) for each in orders] == [
        ("A", "c0"),
        ("B", "d0"),
    ]


def test_all_units_share_one_curve_order_from_floor_to_cap(trade):
    units = [plain_table(name=name, marginal_cost=cost) for name, cost in (("a", 30), ("b", 30.01))]
    bodies = json.loads(
        export(trade(HIGH, *units), {"id": "A", "contracts": contracts()}, "curve").out
    )
    (order,) = bodies["curveorders"]
    assert bodies["blockorders"] == []
    assert (order["auctionId"], order["portfolio"], order["areaCode"]) == ("A", "P", "NO1")
    assert order["curves"][5]["contractId"] == "c5"
    assert [(p["price"], p["volume"]) for p in order["curves"][5]["curvePoints"]] == [
        (-500, -100),
        (29.99, -100),
        (30, -150),
        (30.01, -200),
        (4000, -200),
    ]


def test_an_hourly_group_is_spread_over_the_quarter_hours_of_its_own_area_and_day(trade):
    desk = trade(HIGH, plain_table(initial=running(100)))
    areas = [{"areaCode": "FI", "contracts": []}, {"areaCode": "NO1", "contracts": contracts(15)}]
    other_day = {"id": "B", "contracts": contracts(start=START + dt.timedelta(days=1))}
    bodies = json.loads(export(desk, [other_day, {"id": "A", "contracts": areas}], "exclusive").out)
    row = next(row for row in desk.rows("bid", MONDAY) if row["type"] == "block")
    block = bodies["blockorders"][0]["blocks"][0]
    assert [period["volume"] for period in block.pop("periods")] == [-50] * 4 + [-100] * 92
    assert block == {
        "name": row["order"],
        "price": row["limit_price"],
        "minimumAcceptanceRatio": 1,
        "linkedTo": None,
        "exclusiveGroup": row["group"],
        "isSpreadBlock": False,
    }
    baseline = [curve["curvePoints"][0]["volume"] for curve in bodies["curveorders"][0]["curves"]]
    assert baseline == [-50] * 4 + [0] * 92


def test_a_description_that_does_not_fit_is_refused_before_anything_is_stored(trade):
    desk, good = trade(HIGH), {"id": "A", "contracts": contracts()}
    for description, message in [
        ("<html>", "describes no auction"),
        ("[1]", "describes no auction"),
        ({"id": "A"}, "'contracts' is missing"),
        ({"id": "A", "contracts": contracts()[:5] + contracts()[6:]}, "midnight to midnight"),
        ({"id": "A", "contracts": [{"areaCode": "NO2", "contracts": []}]}, "no area 'NO1'"),
        ([good, good | {"id": "B"}], "several auctions"),
    ]:
        result = export(desk, description)
        assert (result.code, message in result.err) == (2, True), result.err
    assert not desk.dump()["bids"]


@pytest.mark.parametrize(("minutes", "segments", "message"), [(15, 1, "longer"), (60, 100, "200")])
def test_orders_that_the_auction_cannot_take_are_refused(trade, minutes, segments, message):
    costs = [{"up_to_mw": 100 - k / 2, "cost": 80 - k / 2} for k in reversed(range(segments))]
    desk = trade(HIGH, plain_table(marginal_cost=costs))
    desk.ingest(HIGH * (60 // minutes), minutes=minutes)
    result = export(desk, {"id": "A", "contracts": contracts()}, "curve")
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert not desk.dump()["bids"]


@pytest.mark.parametrize(
    ("minutes", "listed", "chosen"),
    [(60, (15, 30, 60), 60), (15, (60, 30, 15), 15), (30, (15, 60), 15), (60, (15, 30), 30)],
)
@pytest.mark.parametrize("grouped", [False, True])
def test_of_several_lengths_of_contract_one_is_chosen(trade, minutes, listed, chosen, grouped):
    desk = trade(HIGH)
    desk.ingest(HIGH * (60 // minutes), minutes=minutes)
    sets = [contracts(length, prefix=f"{length}-") for length in listed]
    areas = [{"areaCode": "NO1", "contracts": each} for each in sets]
    listing = areas if grouped else [contract for each in sets for contract in each]
    bodies = json.loads(export(desk, {"id": "A", "contracts": listing}, "exclusive").out)
    periods = bodies["blockorders"][0]["blocks"][0]["periods"]
    assert [period["contractId"] for period in periods] == [
        contract["id"] for contract in contracts(chosen, prefix=f"{chosen}-")
    ]


def terms(currency="EUR", area="NO1", name="P", **changes):
    return {
        "id": "A",
        "closeForBidding": "2025-01-05T11:00:00Z",
        "contracts": contracts(),
        "currencies": [
            {"currencyCode": "EUR", "minPrice": -500, "maxPrice": 4000},
            {"currencyCode": "NOK", "minPrice": -6500, "maxPrice": 52000},
        ],
        "portfolios": [{"name": name, "currency": currency, "areas": [{"code": area}]}],
    } | changes


def test_terms_that_the_fleet_does_not_meet_are_refused_and_nothing_is_stored(trade):
    desk = trade(HIGH)
    limits = {"currencyCode": "EUR", "minPrice": 0}
    for description, message in [
        (terms(currency="NOK"), "trades in NOK, and the fleet's costs are in EUR"),
        (terms(area="NO2"), "portfolio 'P' has no area 'NO1'"),
        (terms(name="Q"), "no portfolio 'P'"),
        (terms(portfolios=None, currencies=terms()["currencies"][1:]), "auction trades in NOK"),
        (terms(currencies=[limits]), "'maxPrice' is missing"),
        (terms(currencies=[limits | {"maxPrice": "high"}]), "describes no auction"),
        (terms(currencies=[limits | {"maxPrice": -1}]), "not a range of prices"),
        (terms(portfolios=[1]), "describes no auction"),
    ]:
        result = export(desk, description)
        assert (result.code, result.out, message in result.err) == (2, "", True), result.err
    assert not desk.dump()["bids"]
    assert export(desk, terms()).err == ""


def test_the_price_limits_are_the_auctions_own(trade):
    desk = trade([9000] * 24, plain_table(marginal_cost=4200), currency="NOK")
    result = export(desk, terms("NOK"), "curve")
    points = json.loads(result.out)["curveorders"][0]["curves"][5]["curvePoints"]
    assert [point["price"] for point in points] == [-6500, 4199.99, 4200, 52000]
    assert set(desk.column("orders", "limit_price")) == {-6500, 4200}
    assert "min_price_per_mwh = -6500 and max_price_per_mwh = 52000" in result.err


def test_another_gate_draws_a_warning(trade):
    result = export(trade(HIGH, gate_closure="13:00"), terms())
    assert (result.code, "closes at 2025-01-05 12:00 CET" in result.err) == (0, True)


def test_orders_that_stand_are_refused_if_they_lie_beyond_the_auctions_limits(trade):
    desk = trade(HIGH, live=True)
    desk.ok("bid", MONDAY, "--strategy", "curve")
    desk.set_clock("2025-01-05T13:00Z")
    narrow = [{"currencyCode": "EUR", "minPrice": 0, "maxPrice": 25}]
    result = export(desk, terms(currencies=narrow), "curve")
    assert (result.code, "asks 30, and the auction takes 0 to 25" in result.err) == (2, True)


@pytest.mark.parametrize(("most", "code", "bids"), [(1, 2, 0), (2, 0, 2)])
def test_a_portfolio_holds_only_so_many_exclusive_groups(trade, most, code, bids):
    units = [plain_table(name=name) for name in "ab"]
    desk = trade(HIGH, *units, bidding=f"max_exclusive_groups = {most}")
    result = export(desk, terms(), "exclusive")
    assert (result.code, len(desk.dump()["bids"])) == (code, bids)
    assert ("max_exclusive_groups" in result.err) == bool(code)
