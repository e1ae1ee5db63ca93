"""Time zones as a heading, a title or the end of a time stamp names them."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

from marketfiles.cells.names import words
from schedmodel.errors import InputError
from schedmodel.market import time_zone

CENTRAL_EUROPE = "Europe/Brussels"

# Markets write CET for the clock on the wall, which follows summer time.
_CLOCKS = {
    name: zone
    for zone, names in {
        CENTRAL_EUROPE: "cet cest mez mesz",
        "Europe/Helsinki": "eet eest oez oesz",
        "Europe/Lisbon": "wet west",
        "Europe/London": "bst",
        "America/New_York": "ept edt est",
        "America/Chicago": "cpt cdt cst",
        "America/Denver": "mpt mdt mst",
        "America/Los_Angeles": "ppt pdt pst",
    }.items()
    for name in names.split()
}
_GERMAN = {"MEZ": "CET", "MESZ": "CEST", "OEZ": "EET", "OESZ": "EEST"}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(\d{1,2}):?(\d\d)?", re.IGNORECASE)
_NAMED_OFFSET = re.compile(r"(?:utc|gmt) ?[-+]\d{1,2}(?::?\d\d)?", re.IGNORECASE)
_IANA = re.compile(r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)/[A-Za-z_/]+", re.I)
_LARGEST_OFFSET_S = 14 * 3600


def zone_in(heading: str) -> str | None:
    """The IANA name for `MTU (CET/CEST)`, `start_utc` or `Time (Europe/Oslo)`."""
    if name := _IANA.search(heading):
        return time_zone(name[0].title() if name[0].isupper() or name[0].islower() else name[0]).key
    said = words(heading)
    if clock := next((_CLOCKS[word] for word in said if word in _CLOCKS), None):
        return clock
    if offset := _NAMED_OFFSET.search(heading):
        hours, rest = divmod(fixed_offset(offset[0]) or 0, 3600)
        if rest:
            raise InputError(f"{offset[0]} cannot head a column. Add it to each time stamp.")
        return time_zone(f"Etc/GMT{-hours:+d}").key  # these names have the opposite sign
    return "UTC" if {"utc", "gmt"} & set(said) else None


def may_ignore_summer_time(heading: str) -> bool:
    """Some American markets keep EST all year, and others write it for the local clock."""
    said = set(words(heading))
    return bool(said & {"est", "cst", "mst", "pst"}) and not said & {"edt", "cdt", "mdt", "pdt"}


def fixed_offset(suffix: str) -> int | None:
    """Seconds east of Greenwich for `Z`, `UTC` or `+01:00`."""
    if suffix.upper() in ("Z", "UTC", "GMT"):
        return 0
    found = _OFFSET.fullmatch(suffix)
    if not found:
        return None
    seconds = int(found[2]) * 3600 + int(found[3] or 0) * 60
    return None if seconds > _LARGEST_OFFSET_S else -seconds if found[1] == "-" else seconds


def named_offset(suffix: str, wall: dt.datetime, market: ZoneInfo | None) -> int | None:
    """The offset of `CEST` or the like, if that is what clocks were on at the time."""
    name = _GERMAN.get(suffix.upper(), suffix.upper())
    usual = _CLOCKS.get(name.lower())
    for zone in filter(None, (market, time_zone(usual) if usual else None)):
        for fold in (0, 1):
            local = wall.replace(tzinfo=zone, fold=fold)
            if local.tzname() == name:
                return int((local.utcoffset() or dt.timedelta()).total_seconds())
    return None
