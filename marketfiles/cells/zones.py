"""Time zones as a heading, a title or the end of a time stamp names them.

Abbreviations come from the tz database, and full names from Unicode's CLDR through Babel.
"""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Collection
from functools import cache, lru_cache
from zoneinfo import available_timezones

from marketfiles.cells.names import (
    DELIVERY,
    ENDS,
    HOURS,
    PERIODS,
    STARTS,
    TIME_WORDS,
    Vocabulary,
    words,
)
from marketfiles.faults import quoted
from schedmodel.errors import InputError
from schedmodel.spec import time_zone

CENTRAL_EUROPE = "Europe/Brussels"

# Markets write these for the clock on the wall, which follows summer time.
_WALL_CLOCKS = {
    name: zone
    for zone, names in {
        CENTRAL_EUROPE: "cet cest mez mesz",
        "Europe/Helsinki": "eet eest oez oesz",
        "Europe/Lisbon": "wet west",
        "Europe/London": "bst",
        "America/New_York": "ept edt",
        "America/Chicago": "cpt cdt",
        "America/Denver": "mpt mdt",
        "America/Los_Angeles": "ppt pdt",
    }.items()
    for name in names.split()
}
_GERMAN = {"MEZ": "CET", "MESZ": "CEST", "OEZ": "EET", "OESZ": "EEST"}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(\d{1,2})[:.]?(\d\d)?", re.IGNORECASE)
_NAMED_OFFSET = re.compile(
    r"(?:utc|gmt) ?[-+] ?\d{1,2}(?:[:.]?\d\d)?|(?:^|(?<=[(\[]))[-+]\d\d:?\d\d(?=[)\]]| time|$)",
    re.I,
)
_IANA = re.compile(
    r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|\bUS|Canada)/[\w/+-]+",
    re.IGNORECASE,
)
_ABBREVIATION = re.compile(r"[a-z]{2,3}t|msk|wib|wita")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]{1,60})[)\]]")
_NO_ZONE = (TIME_WORDS | HOURS | PERIODS | STARTS | ENDS | DELIVERY) | Vocabulary(
    "local lokal lokale locale ortszeit lt market clock wall zone timezone tz of in is are all the "
    "iso rfc unix epoch s ms ns seconds min minutes ptu dst stamp stamps times timestamps format "
    "text test t am pm y m d yy yyyy mm mmm dd hh ss tt jj jjjj aaaa "
    "yyyymmdd yyyymmddhh yyyymmddhhmm hhmm ddmmyyyy"
)
_LARGEST_OFFSET_S = 14 * 3600
_WINTER_AND_SUMMER = (dt.date(2025, 1, 15), dt.date(2025, 7, 15))


def clock_named(name: str) -> dt.tzinfo:
    """Return the clock for a name that `zone_in` gave, which may be an offset: UTC+09:30."""
    seconds = fixed_offset(name) if name.startswith(("UTC+", "UTC-")) else None
    return time_zone(name) if seconds is None else dt.timezone(dt.timedelta(seconds=seconds))


@lru_cache(maxsize=256)
def zone_in(text: str, market: dt.tzinfo | None) -> str | None:
    """Name the zone of `MTU (CET/CEST)`, `start_utc` or `Time (Europe/Oslo)`.

    The market's zone settles a name that several countries use. A text that seems to name a
    zone, but no known one, is refused.
    """
    text = text.replace("\u2212", "-").replace("\u2013", "-")
    if name := _IANA.search(text):
        return time_zone(_all_zones().get(name[0].casefold(), name[0])).key
    said = [word for word in words(text) if word not in _NO_ZONE and not word.isdigit()]
    if wall := next((_WALL_CLOCKS[word] for word in said if word in _WALL_CLOCKS), None):
        return wall
    if offset := _NAMED_OFFSET.search(text):
        seconds = fixed_offset(offset[0].replace(" ", ""))
        if seconds is None:
            raise _unknown(offset[0])
        return _fixed(seconds)
    if not said:
        return None
    if zone := _by_full_name(text, market) or _by_abbreviation(said, market):
        return zone
    if {"utc", "gmt", "zulu"} & set(said) or said == ["z"]:
        return "UTC"
    return _by_place(text, market)


def states_a_zone(heading: str) -> bool:
    """Tell whether a heading names a zone, be it known or not."""
    try:
        return zone_in(heading, None) is not None
    except InputError:
        return True


def fixed_offset(suffix: str) -> int | None:
    """Return the seconds east of Greenwich for `Z`, `UTC` or `+01:00`."""
    if suffix.upper() in ("Z", "UTC", "GMT"):
        return 0
    found = _OFFSET.fullmatch(suffix)
    if not found:
        return None
    seconds = int(found[2]) * 3600 + int(found[3] or 0) * 60
    return None if seconds > _LARGEST_OFFSET_S else -seconds if found[1] == "-" else seconds


def named_offset(suffix: str, wall: dt.datetime, market: dt.tzinfo | None) -> int | None:
    """Return the offset of `CEST` or the like, if that is what clocks were on at the time."""
    name = _GERMAN.get(suffix.upper(), suffix.upper())
    try:
        named = zone_in(f"({suffix})", market)
    except InputError:
        named = None
    zone = clock_named(named) if named else None
    for clock in filter(None, (market, zone)):
        for fold in (0, 1):
            if (local := wall.replace(tzinfo=clock, fold=fold)).tzname() == name:
                return _seconds(local)
    is_seasonal = name.lower() in _WALL_CLOCKS and not name.endswith("PT")
    return None if zone is None or is_seasonal else _seconds(wall.replace(tzinfo=zone))


def has_summer_time(zone: dt.tzinfo) -> bool:
    return len(set(map(_seconds, _seasons(zone)))) > 1


@cache
def _all_zones() -> dict[str, str]:
    return {zone.casefold(): zone for zone in available_timezones()}


def _seasons(zone: dt.tzinfo) -> list[dt.datetime]:
    return [dt.datetime.combine(day, dt.time(), zone) for day in _WINTER_AND_SUMMER]


def _seconds(local: dt.datetime) -> int:
    return int((local.utcoffset() or dt.timedelta()).total_seconds())


def _fixed(seconds: int) -> str:
    hours, rest = divmod(seconds, 3600)
    if rest or hours < -12:
        return str(dt.timezone(dt.timedelta(seconds=seconds)))
    return f"Etc/GMT{-hours:+d}"  # these names have the opposite sign


def _usual(zones: Collection[str], market: dt.tzinfo | None) -> str:
    """Choose the market's zone if it is among these, and else one with their commonest rules."""
    if str(market) in zones:
        return str(market)
    offsets = {zone: tuple(map(_seconds, _seasons(time_zone(zone)))) for zone in sorted(zones)}
    commonest = Counter(offsets.values()).most_common(1)[0][0]
    return next(zone for zone in offsets if offsets[zone] == commonest)


def _by_full_name(text: str, market: dt.tzinfo | None) -> str | None:
    """Read `Eastern Time` as a wall clock, and `Eastern Standard Time` as a fixed offset."""
    said = " ".join(word for word in words(text) if word != "prevailing")
    if "time" not in said and "zeit" not in said:
        return None
    names = [name for name in _zones_by_full_name() if f" {name} " in f" {said} "]
    if not names:
        return None
    name = max(names, key=len)
    zone = _usual(_zones_by_full_name()[name], market)
    if re.search("standard|normalzeit", name):
        return _fixed(min(map(_seconds, _seasons(time_zone(zone)))))
    return zone


@cache
def _zones_by_full_name() -> dict[str, list[str]]:
    from babel.core import Locale, get_global

    members = defaultdict[str, list[str]](list)
    for zone, group in get_global("meta_zones").items():
        members[group] += [zone] if zone.casefold() in _all_zones() else []
    return {"coordinated universal time": ["UTC"], "greenwich mean time": ["UTC"]} | {
        " ".join(words(name)): members[group]
        for language in ("en", "de")
        for group, names in Locale(language).meta_zones.items()
        for name in names.get("long", {}).values()
        if members[group] and group != "GMT"
    }


def _by_abbreviation(said: list[str], market: dt.tzinfo | None) -> str | None:
    """Read a name of standard time as a fixed offset, and one of summer time as a wall clock."""
    names = [word.upper() for word in said if _ABBREVIATION.fullmatch(word) and word != "gmt"]
    found = [(name, _users(name, market)) for name in names]
    fixed = None
    for name, users in found:
        offsets = set(users.values())
        if len(offsets) > 1 or (users and f"A{name}" in _abbreviations(market)):
            raise InputError(
                f"{quoted(name)} is the name of several time zones. "
                "Name the offset, as in (UTC+10), or the zone, as in (Australia/Sydney)."
            )
        if users:
            zone, offset = _usual(users, market), offsets.pop()
            if offset > min(map(_seconds, _seasons(time_zone(zone)))):
                return zone
            fixed = _fixed(offset)
    return fixed


def _abbreviations(zone: dt.tzinfo | None) -> dict[str, int]:
    return {(at.tzname() or "").upper(): _seconds(at) for at in _seasons(zone)} if zone else {}


def _users(name: str, market: dt.tzinfo | None) -> dict[str, int]:
    """Give the offset in each zone that uses a name: in the market's, its country's, or all."""
    if name in (own := _abbreviations(market)) and "/" in str(market):
        return {str(market): own[name]}
    from babel.core import get_global

    users = {zone: names[name] for zone, names in _all_abbreviations().items() if name in names}
    country = get_global("zone_territories").get
    home = country(str(market))
    return {zone: at for zone, at in users.items() if home and country(zone) == home} or users


@cache
def _all_abbreviations() -> dict[str, dict[str, int]]:
    return {zone: _abbreviations(time_zone(zone)) for zone in _all_zones().values() if "/" in zone}


def _by_place(text: str, market: dt.tzinfo | None) -> str | None:
    """Read `(Berlin time)` or `(ET)`, and refuse whatever else looks like the name of a zone."""
    for inside in _BRACKETED.findall(text):
        said = [word for word in words(inside) if word not in _NO_ZONE and not word.isdigit()]
        if not said:
            continue
        name = "_".join(said)
        if name in ("et", "ct", "mt", "pt") and str(market).startswith(("America/", "US/")):
            return _WALL_CLOCKS[f"{name[0]}pt"]
        cities = [zone for zone in _all_zones().values() if zone.lower().endswith(f"/{name}")]
        if cities and len({tuple(_abbreviations(time_zone(zone))) for zone in cities}) == 1:
            return min(cities)
        is_abbreviation = len(said) == 1 and len(name) <= 5 and name.upper() in inside
        if (
            cities
            or is_abbreviation
            or _ABBREVIATION.fullmatch(name)
            or re.search(r"time|zeit|[a-z]/[a-z]", inside, re.IGNORECASE)
        ):
            raise _unknown(inside)
    for name in re.findall(r"(?<![A-Za-z])[A-Z]{2,3}T(?![A-Za-z])", text):
        if not text.isupper() and name.lower() not in _NO_ZONE:
            raise _unknown(name)
    return None


def _unknown(name: str) -> InputError:
    return InputError(
        f"{quoted(name)} is not a known time zone. Name the offset, as in (UTC+10), or the zone, "
        "as in (Australia/Sydney). If it is no zone, remove it."
    )
