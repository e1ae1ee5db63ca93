"""Daily profit rows, added up or laid out with planned above settled."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from typing import Any, Literal

from db.queries import PARTS, Rows

Grouping = Literal["unit", "month", "day"]

_Row = dict[str, Any]
_GROUPS: dict[Grouping, tuple[str, Callable[[_Row], Any]]] = {
    "unit": ("unit", lambda row: row["unit"]),
    "month": ("month", lambda row: row["date"].isoformat()[:7]),
    "day": ("date", lambda row: row["date"]),
}
_LABELS = ("unit", "month", "date")


def grouped(daily: Rows, by: Collection[Grouping]) -> Rows:
    """Add up daily profit rows by unit, month or day.

    Each sum gains `profit_of_settled_days`, the planned figure to compare with `settled_profit`.
    """
    labels = dict(label for name, label in _GROUPS.items() if name in by)
    groups: dict[tuple[Any, ...], list[_Row]] = defaultdict(list)
    for row in daily.rows:
        groups[tuple(label(row) for label in labels.values())].append(row)
    amounts = [key for key in daily.columns if key not in (*_LABELS, "guessed_days")]
    rows = []
    for group, members in sorted(groups.items()):
        settled = [row for row in members if row["settled_profit"] is not None]
        rows.append(
            {
                **dict(zip(labels, group, strict=True)),
                "days": len({row["date"] for row in members}),
                "settled_days": len({row["date"] for row in settled}),
                **{key: total(row[key] for row in members) for key in amounts},
                "profit_of_settled_days": total(row["profit"] for row in settled),
            }
        )
    return Rows([*labels, "days", "settled_days", *amounts, "profit_of_settled_days"], rows)


def split(profits: Rows) -> Rows:
    """Turn each row into a `planned` line, followed by a `settled` one if it has a settlement."""
    labels = [key for key in profits.columns if key in _LABELS]
    counts = ["days"] if "days" in profits.columns else []
    parts = [*PARTS, *(["reserve_revenue"] if "reserve_revenue" in profits.columns else [])]
    rows = [
        {
            **{key: row[key] for key in labels},
            "basis": basis,
            **{key: row[prefix + key] for key in (*counts, *parts)},
            "imbalance_cost": row["imbalance_cost"] if prefix else None,
            "profit": row[prefix + "profit"],
        }
        for row in profits.rows
        for basis, prefix in (("planned", ""), ("settled", "settled_"))
        if row[prefix + "profit"] is not None
    ]
    return Rows([*labels, "basis", *counts, *parts, "imbalance_cost", "profit"], rows)


def total(values: Iterable[float | None]) -> float | None:
    """Add up the known values. With none, return None: an unsettled month has not earned zero."""
    known = [value for value in values if value is not None]
    return math.fsum(known) if known else None
