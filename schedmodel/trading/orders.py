"""What one unit offers for one delivery day."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from schedmodel.prices import Bools, Floats, Prices

Strategy = Literal["self", "exclusive", "curve"]
STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)
OrderType = Literal["price_taking", "block", "curve"]

_LONGEST_LABEL = 20


@dataclass(frozen=True, eq=False)
class Run:
    """A run is the outputs behind an order. It need not fit the state in which the day opens."""

    online: Bools
    output_mw: Floats


@dataclass(frozen=True, eq=False)
class Order:
    """An order has a volume and a limit price for each interval. Accepted volumes add up."""

    type: OrderType
    volume_mw: Floats
    """The volume is the mean power over each interval, and 0 where nothing is offered."""
    limit_price: Floats
    run: Run | None = None
    """The unit runs this if the block is accepted. A price-taking order's is run if none is."""


@dataclass(frozen=True, eq=False)
class Bid:
    strategy: Strategy
    orders: Sequence[Order]
    """The price-taking order comes first, even if it sells nothing."""
    volume_tick_mw: float
    remark: str | None = None
    is_capped: bool = False
    """Some output is not offered, because it would need a price above the market's cap."""
    is_pinned: bool = False
    """Every outcome ends in the plan's state, so the next day's orders can rely on that."""

    def rows(self, unit: str, day: Prices) -> list[dict[str, Any]]:
        """List what each order offers in each interval. Orders get their real names when stored."""
        return [
            {
                "order": f"{unit}-{position}",
                "type": order.type,
                "group": unit if order.type == "block" else None,
                "start": start,
                "minutes": int(day.minutes[k]),
                "volume_mw": float(order.volume_mw[k]),
                "limit_price": float(order.limit_price[k]),
            }
            for position, order in enumerate(self.orders)
            for k, start in enumerate(day.starts())
            if order.volume_mw[k]
        ]

    def digest(self) -> str:
        content = hashlib.sha256(self.strategy.encode())
        for order in self.orders:
            for values in (order.volume_mw, order.limit_price):
                content.update((values + 0.0).astype("<f8").tobytes())
        return content.hexdigest()


def label_of(unit_name: str) -> str:
    """Return the name in a unique form that is harmless in a path, a spreadsheet or an order."""
    label = re.sub(r"[^a-z0-9]+", "-", unit_name.lower())[:_LONGEST_LABEL].strip("-")
    if label == unit_name:
        return label
    return f"{label or 'unit'}_{hashlib.sha256(ascii(unit_name).encode()).hexdigest()[:8]}"
