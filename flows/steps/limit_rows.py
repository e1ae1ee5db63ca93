"""The rows of `show limits`."""

import datetime as dt
from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from db.limits import daily_usage, planned_shares
from db.queries import Rows, Selection
from db.records import Records
from db.types import Connection
from schedmodel.limits.allowance import Allowance
from schedmodel.limits.budget import used_before
from schedmodel.limits.usage import Usage, outputs_at
from schedmodel.market import DAY

_COLUMNS = [
    *("limit", "date", "units", "quantity", "per"),
    *("amount", "used_on_day", "used", "left", "price"),
]


def limit_rows(connection: Connection, selection: Selection) -> Rows:
    """Give each limit's state at the end of each day that was planned under it."""
    found: dict[tuple[str, dt.date], list[tuple[int, Allowance]]] = defaultdict(list)
    for day, plan_id, shares in planned_shares(connection, replace(selection, unit=None)):
        for share in shares:
            if selection.unit in (None, *share.limit.units):
                found[share.limit.name, day].append((plan_id, share))

    @cache
    def usage(unit: str) -> dict[dt.date, Usage]:
        since = selection.first and selection.first - 366 * DAY
        return daily_usage(connection, replace(selection, unit=unit, first=since))

    records, rows = Records(connection), list[dict[str, Any]]()
    for (name, day), plans in sorted(found.items()):
        share = plans[-1][1]
        limit, price = share.limit, None
        if limit.per:
            books = {unit: usage(unit) for unit in limit.units}
            on_day = sum(book[day][limit.quantity] for book in books.values() if day in book)
            used, price = used_before(limit, share.first_day, books, day) + on_day, share.price
        else:
            days = [records.plan(plan_id).schedule for plan_id, _ in plans]
            ends_s = np.unique(np.concatenate([each.prices.edges_s[1:] for each in days]))
            on_day = used = float(np.max(sum(outputs_at(each, ends_s) for each in days)))
        left = limit.amount - used if limit.sign > 0 else max(limit.amount - used, 0.0)
        about = (name, day, ", ".join(limit.units), limit.key, limit.per, limit.amount)
        figures = (round(figure, 6) + 0.0 for figure in (on_day, used, left))
        rows.append(dict(zip(_COLUMNS, (*about, *figures, price), strict=True)))
    return Rows(_COLUMNS, rows)
