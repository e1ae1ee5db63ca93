"""A day's orders, one line each."""

import datetime as dt
from itertools import groupby
from typing import Any

from dayahead.audit.wording import Wording, spread
from dayahead.report.page import OrderLine

_Row = dict[str, Any]


def orders_of(rows: list[_Row], accepted: set[str], say: Wording) -> list[OrderLine]:
    """Turn the rows of `show orders` into lines. All outlines share one scale."""
    top_mw = max((row["volume_mw"] for row in rows), default=0)
    lines = []
    for name, group in groupby(rows, lambda row: row["order"]):
        own = list(group)
        is_priced = own[0]["type"] != "price_taking"
        lines.append(
            OrderLine(
                name=name,
                type=own[0]["type"].replace("_", "-"),
                hours=_hours(own, say),
                energy_mwh=sum(row["volume_mw"] * row["minutes"] / 60 for row in own),
                peak_mw=max(row["volume_mw"] for row in own),
                limit=spread([row["limit_price"] for row in own], "z,.2f") if is_priced else "any",
                outline="".join(_bar(row, top_mw, say) for row in own),
                accepted=name in accepted,
            )
        )
    return lines


def _hours(rows: list[_Row], say: Wording) -> str:
    spans: list[list[dt.datetime]] = []
    for row in rows:
        if not spans or spans[-1][1] != row["start"]:
            spans.append([row["start"], row["start"]])
        spans[-1][1] = row["start"] + dt.timedelta(minutes=row["minutes"])
    return ", ".join("\N{EN DASH}".join(map(say.clock, span)) for span in spans)


def _bar(row: _Row, top_mw: float, say: Wording) -> str:
    begin = say.market.begin_of(say.day)
    percent = (say.market.end_of(say.day) - begin) / 100
    left, width = (row["start"] - begin) / percent, dt.timedelta(minutes=row["minutes"]) / percent
    return f"M{left:.1f} 100v-{100 * row['volume_mw'] / top_mw:.0f}H{left + width:.1f}V100z"
