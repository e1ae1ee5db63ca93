"""Order rows as request bodies for Nord Pool's Auction API, in which a sale is negative."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from marketfiles.nordpool_auction import Auction
from schedmodel.errors import InputError
from schedmodel.trading.rules import Rules, tidy

Row = dict[str, Any]

_MOST_POINTS = 200


def request_bodies(
    rows: Sequence[Row], auction: Auction, portfolio: str, rules: Rules
) -> dict[str, list[Row]]:
    """By endpoint. A portfolio has one curve order in an area, so all units share it."""
    steps: dict[int, list[Row]] = defaultdict(list)
    groups: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row["type"] == "block":
            groups[row["group"]][row["order"]].append(row)
        else:
            for position in _contracts_in(row, auction):
                steps[position].append(row)
    head = {"auctionId": auction.id, "portfolio": portfolio, "areaCode": auction.area}
    curves = [
        {"contractId": contract.id, "curvePoints": _points(steps.get(position, []), rules)}
        for position, contract in enumerate(auction.contracts)
    ]
    return {
        "curveorders": [head | {"curves": curves}] if steps else [],
        "blockorders": [
            head | {"blocks": [_block(block, auction) for block in group.values()]}
            for group in groups.values()
        ],
    }


def _points(steps: list[Row], rules: Rules) -> list[Row]:
    """The auction draws lines between the points, so a step rises within the tick below it."""
    limits = {row["limit_price"] for row in steps if row["type"] == "curve"}
    below = tidy([limit - rules.settings.price_tick_per_mwh for limit in limits]).tolist()
    inner = sorted(price for price in {*limits, *below} if rules.floor < price < rules.cap)
    if len(inner) + 2 > _MOST_POINTS:
        raise InputError(
            f"the units' curves need {len(inner) + 2} points, and Nord Pool takes {_MOST_POINTS}. "
            "Split the units over several portfolios with --unit, or use fewer cost segments."
        )
    return [
        {"price": price, "volume": float(tidy(-_sold_mw(steps, price)))}
        for price in (rules.floor, *inner, rules.cap)
    ]


def _sold_mw(steps: list[Row], price: float) -> float:
    sold = (row for row in steps if row["type"] != "curve" or row["limit_price"] <= price)
    return float(sum(row["volume_mw"] for row in sold))


def _block(rows: list[Row], auction: Auction) -> Row:
    volumes = {k: -row["volume_mw"] for row in rows for k in _contracts_in(row, auction)}
    return {
        "name": rows[0]["order"],
        "price": rows[0]["limit_price"],
        "minimumAcceptanceRatio": 1,
        "linkedTo": None,
        "exclusiveGroup": rows[0]["group"],
        "isSpreadBlock": False,
        "periods": [
            {"contractId": auction.contracts[k].id, "volume": volumes.get(k, 0.0)}
            for k in range(min(volumes), max(volumes) + 1)
        ],
    }


def _contracts_in(row: Row, auction: Auction) -> list[int]:
    """An hour's volume goes into each of its quarter-hours."""
    start, contracts = row["start"], auction.contracts
    end = start + dt.timedelta(minutes=row["minutes"])
    inside = [k for k, each in enumerate(contracts) if each.start < end and each.end > start]
    if (contracts[inside[0]].start, contracts[inside[-1]].end) != (start, end):
        raise InputError(
            f"the orders have intervals of {row['minutes']} minutes, and the contracts of auction "
            f"{auction.id} are longer. Ingest a forecast with the auction's intervals."
        )
    return inside
