"""An auction's description from Nord Pool's Auction API, which names its contracts."""

import datetime as dt
import json
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from schedmodel.errors import InputError
from schedmodel.market import Market
from schedmodel.spec import suggest

_LARGEST_BYTES = 50_000_000
_CURE = "Save the answer of GET /auctions as it is."


@dataclass(frozen=True, order=True)
class Contract:
    start: dt.datetime
    end: dt.datetime
    id: str


@dataclass(frozen=True)
class Auction:
    id: str
    area: str
    contracts: list[Contract]
    """They cover the delivery day once, in order."""


def read_auction(path: Path, area: str, day: dt.date, market: Market) -> Auction:
    """The file holds one auction, or a list in which one is for that day."""
    try:
        with path.open("rb") as file:
            content = json.loads(file.read(_LARGEST_BYTES))
        listed = content if isinstance(content, list) else [content]
        offers = [(_text(each["id"]), _by_area(each["contracts"], area)) for each in listed]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    except KeyError as error:
        raise InputError(f"{path.name}: the key {error} is missing. {_CURE}") from None
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path.name}: it describes no auction: {error}. {_CURE}") from None
    areas = sorted({code for _, by_area in offers for code in by_area})
    if areas and area not in areas:
        raise InputError(f"{path.name}: it has no area {area!r}. {suggest(area, areas)}")
    begin, end = market.begin_of(day), market.end_of(day)
    fitting = [
        Auction(auction_id, area, contracts)
        for auction_id, by_area in offers
        if _cover(contracts := by_area.get(area, []), begin, end)
    ]
    if len(fitting) > 1:
        ids = ", ".join(auction.id for auction in fitting)
        raise InputError(f"{path.name}: several auctions are for {day}: {ids}. Keep only one.")
    if not fitting:
        raise InputError(
            f"{path.name}: no auction's contracts run from midnight to midnight of {day} in "
            f"{market.timezone}. Check the date, and that the fleet has the auction's time zone."
        )
    return fitting[0]


def _by_area(entries: list[Any], area: str) -> dict[str, list[Contract]]:
    """Contracts are listed for each area, or once for all."""
    if any("areaCode" in entry and "contracts" in entry for entry in entries):
        return {_text(entry["areaCode"]): _contracts(entry["contracts"]) for entry in entries}
    return {area: _contracts(entries)}


def _contracts(entries: list[Any]) -> list[Contract]:
    return sorted(
        Contract(_instant(each["deliveryStart"]), _instant(each["deliveryEnd"]), _text(each["id"]))
        for each in entries
    )


def _instant(text: str) -> dt.datetime:
    instant = dt.datetime.fromisoformat(text)
    if instant.tzinfo is None:
        raise ValueError(f"{text} has no offset")
    return instant.astimezone(dt.UTC)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{value!r:.40} is not a name")
    return value


def _cover(contracts: list[Contract], begin: dt.datetime, end: dt.datetime) -> bool:
    unbroken = all(one.start < one.end == other.start for one, other in pairwise(contracts))
    return bool(contracts) and unbroken and (contracts[0].start, contracts[-1].end) == (begin, end)
