"""Reads an auction's contracts and terms from an answer of Nord Pool's Auction API.

The keys are those of the contracts in NordPool/AuctionApi-StarterKit.
"""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from schedmodel.errors import InputError
from schedmodel.market import Market
from schedmodel.spec import LARGEST, suggest

_LARGEST_BYTES = 50_000_000
_CURE = "Save the answer of GET /auctions as it is."


@dataclass(frozen=True, order=True)
class Contract:
    start: dt.datetime
    end: dt.datetime
    id: str


@dataclass(frozen=True)
class Auction:
    """One delivery day's auction, as one portfolio meets it in one area."""

    id: str
    portfolio: str
    area: str
    contract_sets: list[list[Contract]]
    """Each set covers the delivery day once, in order. The longest contracts come first."""
    market: Market
    """The fleet's market, with the auction's price limits where the file gives them."""
    warnings: list[str]


def read_auction(path: Path, portfolio: str, area: str, day: dt.date, market: Market) -> Auction:
    """Read a file that holds one auction, or a list in which one is for that day.

    A portfolio, an area or a currency that the auction does not have is refused.
    """
    try:
        with path.open("rb") as file:
            content = json.loads(file.read(_LARGEST_BYTES))
        listed = content if isinstance(content, list) else [content]
        auction, contract_sets = _auction_for(listed, area, day, market)
        _require_portfolio(auction.get("portfolios"), portfolio, area, market.currency)
        own = _with_price_limits(market, auction.get("currencies"))
        warnings = _differences(market, own, auction.get("closeForBidding"), day)
        return Auction(_text(auction["id"]), portfolio, area, contract_sets, own, warnings)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    except KeyError as error:
        raise InputError(f"{path.name}: the key {error} is missing. {_CURE}") from None
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path.name}: it describes no auction: {error}. {_CURE}") from None


def _auction_for(
    listed: list[Any], area: str, day: dt.date, market: Market
) -> tuple[dict[str, Any], list[list[Contract]]]:
    """Return the one auction whose contracts cover the day, with its sets of contracts."""
    offers = [(each, _by_area(each["contracts"], area)) for each in listed]
    areas = sorted({code for _, by_area in offers for code in by_area})
    if areas and area not in areas:
        raise InputError(f"it has no area {area!r}. {suggest(area, areas)}")
    begin, end = market.begin_of(day), market.end_of(day)
    fitting = [
        (auction, contract_sets)
        for auction, by_area in offers
        if (contract_sets := _covering_sets(by_area.get(area, []), begin, end))
    ]
    if len(fitting) > 1:
        ids = ", ".join(auction["id"] for auction, _ in fitting)
        raise InputError(f"several auctions are for {day}: {ids}. Keep only one.")
    if not fitting:
        raise InputError(
            f"no auction's contracts run from midnight to midnight of {day} in "
            f"{market.timezone}. Check the date, and that the fleet has the auction's time zone."
        )
    return fitting[0]


def _by_area(entries: list[Any], area: str) -> dict[str, list[Contract]]:
    """Return the contracts of each area. Those that are listed once for all count for `area`."""
    if not any("areaCode" in entry and "contracts" in entry for entry in entries):
        return {area: list(_contracts(entries))}
    by_area: dict[str, list[Contract]] = defaultdict(list)
    for entry in entries:
        by_area[_text(entry["areaCode"])] += _contracts(entry["contracts"])
    return by_area


def _contracts(entries: list[Any]) -> Iterable[Contract]:
    return (
        Contract(_instant(each["deliveryStart"]), _instant(each["deliveryEnd"]), _text(each["id"]))
        for each in entries
    )


def _covering_sets(
    contracts: list[Contract], begin: dt.datetime, end: dt.datetime
) -> list[list[Contract]]:
    """Return each way to cover the day. An auction lists contracts of all its lengths together."""
    by_length: dict[dt.timedelta, list[Contract]] = defaultdict(list)
    in_order = sorted(set(contracts))
    for contract in in_order:
        by_length[contract.end - contract.start].append(contract)
    alike = [by_length[length] for length in sorted(by_length, reverse=True)]
    return [
        each
        for each in (alike if len(alike) < 2 else [*alike, in_order])
        if (each[0].start, each[-1].end) == (begin, end)
        and all(one.start < one.end == other.start for one, other in pairwise(each))
    ]


def _require_portfolio(listed: list[Any] | None, name: str, area: str, currency: str) -> None:
    """Refuse a portfolio that cannot place these orders, if the file lists the portfolios."""
    if not listed:
        return
    by_name = {_text(portfolio["name"]): portfolio for portfolio in listed}
    if name not in by_name:
        raise InputError(f"the auction has no portfolio {name!r}. {suggest(name, sorted(by_name))}")
    own = _text(by_name[name].get("currency") or currency).upper()
    if own != currency:
        raise InputError(
            f"portfolio {name!r} trades in {own}, and the fleet's costs are in {currency}. "
            f"Name a portfolio in {currency}, or give the fleet's costs and prices in {own}."
        )
    areas = sorted(_text(each["code"]) for each in by_name[name].get("areas") or ())
    if areas and area not in areas:
        raise InputError(f"portfolio {name!r} has no area {area!r}. {suggest(area, areas)}")


def _with_price_limits(market: Market, currencies: list[Any] | None) -> Market:
    """Return the market with the auction's limits in its currency, if the file lists any."""
    if not currencies:
        return market
    by_code = {_text(each["currencyCode"]).upper(): each for each in currencies}
    if market.currency not in by_code:
        raise InputError(
            f"the auction trades in {', '.join(sorted(by_code))}, and the fleet's costs are in "
            f"{market.currency}. Give the fleet's costs and prices in one of its currencies."
        )
    low, high = (by_code[market.currency][key] for key in ("minPrice", "maxPrice"))
    if not -LARGEST <= low < high <= LARGEST:
        raise ValueError(f"{low} to {high} is not a range of prices")
    limits = {"min_price_per_mwh": float(low), "max_price_per_mwh": float(high)}
    return market.model_copy(update=limits)


def _differences(fleets: Market, own: Market, closes: str | None, day: dt.date) -> list[str]:
    """Warn of each term in which the fleet file departs from the auction."""
    warnings = []
    low, high = own.min_price_on(day), own.max_price_per_mwh
    if (low, high) != (fleets.min_price_on(day), fleets.max_price_per_mwh):
        warnings.append(
            f"these orders keep to the auction's price limits, which are not the fleet file's. Set "
            f"min_price_per_mwh = {low:.12g} and max_price_per_mwh = {high:.12g} in [market], or "
            "the service and a `bid` without --nordpool will replace them."
        )
    if closes:
        gate = dt.datetime.fromisoformat(closes)
        if gate.tzinfo and gate != fleets.gate_closure_for(day):
            warnings.append(
                f"the auction closes at {gate.astimezone(fleets.zone):%Y-%m-%d %H:%M %Z}, and the "
                f"fleet file has gate_closure at {fleets.gate_closure:%H:%M}. Check it."
            )
    return warnings


def _instant(text: str) -> dt.datetime:
    instant = dt.datetime.fromisoformat(text)
    if instant.tzinfo is None:
        raise ValueError(f"{text} has no offset")
    return instant.astimezone(dt.UTC)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{value!r:.40} is not a name")
    return value
