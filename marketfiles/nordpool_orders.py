"""Writes order rows as request bodies for Nord Pool's Auction API, in which a sale is negative."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from marketfiles.nordpool_auction import Auction, Contract
from schedmodel.errors import InputError
from schedmodel.trading.rules import Bidding, Rules, tidy

Row = dict[str, Any]

_MOST_POINTS = 200


def request_bodies(
    rows: Sequence[Row], auction: Auction, settings: Bidding, day: dt.date
) -> dict[str, list[Row]]:
    """Return the bodies by endpoint, or refuse orders that the auction would not take.

    A portfolio has one curve order in an area, so all units share it.
    """
    rules, contracts = settings.on(day, auction.market), _contracts_for(rows, auction)
    _require_within_limits(rows, rules)
    steps: dict[int, list[Row]] = defaultdict(list)
    groups: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row["type"] == "block":
            groups[row["group"]][row["order"]].append(row)
        else:
            for position in _contracts_in(row, contracts):
                steps[position].append(row)
    if settings.max_exclusive_groups is not None and len(groups) > settings.max_exclusive_groups:
        raise InputError(
            f"the units have {len(groups)} exclusive groups, and max_exclusive_groups allows a "
            f"portfolio {settings.max_exclusive_groups}. Split the units over several portfolios "
            "with --unit, or bid some with another strategy."
        )
    head = {"auctionId": auction.id, "portfolio": auction.portfolio, "areaCode": auction.area}
    curves = [
        {"contractId": contract.id, "curvePoints": _points(steps.get(position, []), rules)}
        for position, contract in enumerate(contracts)
    ]
    return {
        "curveorders": [head | {"curves": curves}] if steps else [],
        "blockorders": [
            head | {"blocks": [_block(block, contracts) for block in group.values()]}
            for group in groups.values()
        ],
    }


def _contracts_for(rows: Sequence[Row], auction: Auction) -> list[Contract]:
    """Choose the longest contracts of which none spans two intervals of an order."""
    edges = {edge for row in rows for edge in _span(row)}
    for contracts in auction.contract_sets:
        if edges <= {edge for contract in contracts for edge in (contract.start, contract.end)}:
            return contracts
    raise InputError(
        f"the orders have intervals of {min(row['minutes'] for row in rows)} minutes, and the "
        f"contracts of auction {auction.id} are longer. Ingest a forecast with the auction's "
        "intervals."
    )


def _require_within_limits(rows: Sequence[Row], rules: Rules) -> None:
    """Refuse stored orders that stand after the gate, and were made under other price limits."""
    for row in rows:
        if row["type"] != "price_taking" and not rules.floor <= row["limit_price"] <= rules.cap:
            raise InputError(
                f"order {row['order']} asks {row['limit_price']:g}, and the auction takes "
                f"{rules.floor:g} to {rules.cap:g}. Make new orders with --force."
            )


def _points(steps: list[Row], rules: Rules) -> list[Row]:
    """Return the points of one contract's curve, from the lowest price to the highest.

    The auction draws lines between the points, so a step rises within the tick below its price.
    """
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


def _block(rows: list[Row], contracts: list[Contract]) -> Row:
    volumes = {k: -row["volume_mw"] for row in rows for k in _contracts_in(row, contracts)}
    return {
        "name": rows[0]["order"],
        "price": rows[0]["limit_price"],
        "minimumAcceptanceRatio": 1,
        "linkedTo": None,
        "exclusiveGroup": rows[0]["group"],
        "isSpreadBlock": False,
        "periods": [
            {"contractId": contracts[k].id, "volume": volumes.get(k, 0.0)}
            for k in range(min(volumes), max(volumes) + 1)
        ],
    }


def _contracts_in(row: Row, contracts: list[Contract]) -> list[int]:
    """Return the positions of the contracts in the row's interval. Each gets its whole volume."""
    start, end = _span(row)
    return [k for k, contract in enumerate(contracts) if start <= contract.start < end]


def _span(row: Row) -> tuple[dt.datetime, dt.datetime]:
    return row["start"], row["start"] + dt.timedelta(minutes=row["minutes"])
