"""A currency, a unit or a zone that a file states is understood or refused, and never ignored."""

import datetime as dt
from zoneinfo import ZoneInfo

import pytest

from schedmodel.market import Market
from tests.marketfiles.layouts import days_across
from tests.marketfiles.writing import assert_holds, lines, price, starts_of


def priced(heading, cell="5", title=""):
    return lines(f"{title}start;{heading}", [f"{at.isoformat()};{cell}" for at in starts_of()])


@pytest.mark.parametrize(
    ("heading", "currencies", "per_mwh"),
    [
        ("price (öre/kWh)", "SEK", 50),
        ("pris (øre/kWh)", "DKK NOK", 50),
        ("price_ore_kwh", "DKK NOK SEK", 50),
        ("price (NOK øre/kWh)", "NOK", 50),
        ("price (kr/kWh)", "DKK ISK NOK SEK", 5000),
        ("price (kr./MWh)", "DKK ISK NOK SEK", 5),
        ("price (kr)", "DKK ISK NOK SEK", 5),
        ("PTF (TL/MWH)", "TRY", 5),
        ("PTF (TL)", "TRY", 5),
        ("price (₺/MWh)", "TRY", 5),
        ("Cena [zł/MWh]", "PLN", 5),
        ("Cena (Kč/MWh)", "CZK", 5),
        ("Ár (Ft/MWh)", "HUF", 5),
        ("Pret (lei/MWh)", "MDL RON", 5),
        ("Цена (лв./MWh)", "BGN", 5),
        ("price (円/kWh)", "JPY", 5000),
        ("price (zloty)", "PLN", 5),
        ("price in forint", "HUF", 5),
        ("price_zloty", "PLN", 5),
        ("price in Germany", "", 5),
        ("price_real", "", 5),
        ("price (ALL/MWh)", "ALL", 5),
        ("price_mkd", "MKD", 5),
        ("PricePHP", "PHP", 5),
        ("price (A$/MWh)", "AUD", 5),
        ("price (CAD $/MWh)", "CAD", 5),
        ("Price in Australian dollars per MWh", "AUD", 5),
        ("price (euro cent/kWh)", "EUR", 50),
        ("price (EUR / MW h)", "EUR", 5),
        ("PriceEURPerMWh", "EUR", 5),
        ("price (EUR/Wh)", "EUR", 5e6),
        ("price (all zones)", "", 5),
        ("price (DA)", "", 5),
        ("price (real)", "", 5),
        ("price (all)", "", 5),
        ("price (w/o VAT)", "", 5),
        ("price (W)", "", 5),
        ("price_fc_mwh", "", 5),
        ("EURperMWh", "EUR", 5),
        ("spot price/MWh", "", 5),
        ("forecast_per_mwh", "", 5),
    ],
)
def test_a_currency_is_noticed_however_it_is_written(read, heading, currencies, per_mwh):
    file = read(priced(heading))
    assert (sorted(file.unit.currencies), file.prices.values[0]) == (currencies.split(), per_mwh)


@pytest.mark.parametrize(
    "content",
    [
        priced("price", "5 zł"),
        priced("price;currency", "5;zł"),
        priced("price;price_currency", "5;pln"),
        priced("price;unit", "5;PLN/MWh"),
        priced("price (per MWh)", title="Currency: PLN\n"),
        priced("price", title="All prices in zł\n"),
        priced("price", title="Results [zł/MWh]\n"),
        priced("price", title="Results (PLN)\n"),
        priced("price") + "All prices in PLN/MWh",
        priced("series;value", "spot (PLN/MWh);5"),
        days_across("2025-01-20", "2025-01-21").replace("EUR", "PLN"),
        lines("PLN/MWh,2025-01-20", [f"{n},5" for n in range(1, 25)]),
        lines("Hour,2025-01-20\n,PLN/MWh", [f"{n},5" for n in range(1, 25)]),
    ],
)
def test_a_currency_is_noticed_wherever_it_stands(read, content):
    assert read(content).currency == "PLN"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (priced("price (doubloons/MWh)"), "'doubloons/MWh' is not known"),
        (priced("price XYZ/MWh"), "'XYZ/MWh' is not known"),
        (priced("price (kEUR/MWh)"), "'kEUR/MWh' is not known"),
        (priced("price (1000 VND/MWh)"), "is not known"),
        (priced("price (EUR/bushel)"), "'EUR/bushel' is not known"),
        (priced("price (ct/K Wh)"), "'ct/K' is not known"),
        (priced("price (EUR/t)"), "no unit of a power price"),
        (priced("price (öre)"), "whole unit"),
        (priced("price;currency", "5;XYZ"), "line 2: the currency 'XYZ'"),
        (priced("price;unit", "5;doubloons"), "line 2: the unit 'doubloons'"),
        (priced("price (EUR/MWh);currency", "5;SEK"), "one unit"),
        (priced("price", title="Currency: XYZ\n"), "'XYZ'"),
        (priced("price", title="Prices (XYZ/MWh)\n"), "'XYZ/MWh' is not known"),
    ],
    ids=lambda value: value[:40],
)
def test_a_unit_that_is_not_understood_is_refused(refusal, content, cause):
    assert cause in refusal(content)


def test_a_titles_fuel_prices_are_not_the_unit(read):
    assert read(priced("price", title="Coal 100 USD/t\nCurrency: €\n")).currency == "EUR"


def test_a_schedules_unit_is_no_unit_of_price(read):
    assert read(priced("unit;price;output_mw", "gas;5;80")).prices.values[0] == 5


def local(header, day="2025-01-20", suffix=""):
    return lines(f"{header},price", [f"{day} {hour:02}:00{suffix},5" for hour in range(24)])


def offset_of(file):
    start = file.prices.start
    return -((start - start.replace(hour=0, minute=0)).total_seconds() / 3600 + 12) % 24 - 12


@pytest.mark.parametrize(
    ("header", "market", "day", "hours"),
    [
        ("start (AEST)", "Australia/Sydney", "2025-01-20", 10),
        ("start_aest", "Australia/Sydney", "2025-01-20", 10),
        ("DATETIMEUTC", "Australia/Sydney", "2025-01-20", 0),
        ("start (AEDT)", "Australia/Brisbane", "2025-01-20", 11),
        ("start (AEST/AEDT)", "Australia/Sydney", "2025-01-20", 11),
        ("start (ACST)", "Australia/Adelaide", "2025-01-20", 9.5),
        ("start (UTC+5:30)", "UTC", "2025-01-20", 5.5),
        ("start (+03:00)", "UTC", "2025-01-20", 3),
        ("start (IST)", "Asia/Kolkata", "2025-01-20", 5.5),
        ("start (JST)", "Europe/Berlin", "2025-01-20", 9),
        ("start MSK", "Europe/Berlin", "2025-01-20", 3),
        ("start (EST)", "America/New_York", "2025-07-20", -5),
        ("start (CST)", "America/New_York", "2025-01-20", -6),
        ("start (ET)", "America/Chicago", "2025-07-20", -4),
        ("start (Eastern Time)", "UTC", "2025-07-20", -4),
        ("start (Pacific Standard Time)", "UTC", "2025-07-20", -8),
        ("start (Tokyo time)", "UTC", "2025-01-20", 9),
        ("start (US/Central)", "UTC", "2025-01-20", -6),
        ("start (GMT/BST)", "UTC", "2025-07-20", 1),
        ("All hours are Eastern Standard Time (EST)\nstart", "America/Chicago", "2025-07-20", -5),
        ("Prices (AEST)\nstart", "Australia/Sydney", "2025-01-20", 10),
        ("Time zone: -05:00\nstart", "UTC", "2025-01-20", -5),
        ("Timezone: JST\nstart", "UTC", "2025-01-20", 9),
        ("start (local time)", "Europe/Berlin", "2025-01-20", 1),
        ("START (YYYY-MM-DD HH:MM)", "Europe/Berlin", "2025-01-20", 1),
        ("Times are local\nstart", "Europe/Berlin", "2025-01-20", 1),
    ],
)
def test_a_named_zone_is_taken(read, header, market, day, hours):
    assert offset_of(read(local(header, day), timezone=market)) == hours


@pytest.mark.parametrize("suffix", [" JST", "[Asia/Tokyo]", " Asia/Tokyo"])
def test_a_zone_after_a_stamp_is_taken(read, suffix):
    assert offset_of(read(local("start", suffix=suffix))) == 9


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("start (IST)", "several time zones"),
        ("start (CST)", "several time zones"),
        ("start (XYZ)", "'XYZ' is not a known time zone"),
        ("start BRT", "'BRT' is not a known time zone"),
        ("start (PT)", "'PT' is not a known time zone"),
        ("start (NEM time)", "'NEM time' is not a known time zone"),
        ("start (Europe/Atlantis)", "unknown time zone"),
        ("start (UTC+25)", "not a known time zone"),
        ("Time zone: Atlantis\nstart", "not a known time zone"),
    ],
)
def test_a_zone_that_is_unknown_or_ambiguous_is_refused(refusal, header, cause):
    assert cause in refusal(local(header))


def test_a_zone_may_stand_in_a_footnote_or_over_the_ends(read):
    assert offset_of(read(local("start") + "All times are UTC")) == 0
    rows = [f"2025-01-20 {hour}:00,2025-01-20 {hour + 1}:00,5" for hour in range(24)]
    assert offset_of(read(lines("start,end (JST),price", rows))) == 9


def test_a_column_with_several_zones_is_refused(refusal):
    rows = [f"2025-01-20 {h:02}:00,{'Europe/Oslo' if h else 'Asia/Tokyo'},5" for h in range(24)]
    assert "one clock" in refusal(lines("start,timezone,price", rows))


SOFIA = "Europe/Sofia"
COUPLED = Market(timezone="Europe/Berlin", local_timezone=SOFIA, currency="EUR")
ON_LOCAL_DAYS = Market(timezone=SOFIA, currency="EUR")


def numbered(header="date,hour,price"):
    return lines(header, [f"2025-01-20,{n + 1},{price(n)}" for n in range(24)])


def test_numbered_periods_are_on_the_auctions_clock_and_stamps_on_the_local_one(read):
    assert_holds(read(numbered(), market=COUPLED, timezone=SOFIA), starts_of())
    file = read(local("start"), market=COUPLED, timezone=SOFIA)
    assert file.prices.start == dt.datetime(2025, 1, 19, 22, tzinfo=dt.UTC)


@pytest.mark.parametrize("zone", [SOFIA, "Europe/Lisbon", "Europe/Helsinki"])
def test_without_a_fleet_numbered_periods_are_on_cet_where_the_auction_is(read, zone):
    file = read(numbered(), timezone=zone)
    assert_holds(file, starts_of())
    assert "midnight CET" in file.warnings[0]
    assert_holds(read(numbered(f"date,hour ({zone}),price")), starts_of(zone=ZoneInfo(zone)))


def test_a_fleet_on_local_days_keeps_its_own_tables_but_not_the_exchanges(read):
    file = read(numbered(), market=ON_LOCAL_DAYS, timezone=SOFIA)
    assert_holds(file, starts_of(zone=ZoneInfo(SOFIA)))
    assert "the exchange counts from midnight CET" in file.warnings[0]
    results = numbered("date,hour,Market Clearing Price")
    assert_holds(read(results, market=ON_LOCAL_DAYS, timezone=SOFIA), starts_of())
