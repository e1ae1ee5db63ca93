"""Query rows as a DataFrame, whose types do not depend on which rows there are."""

import datetime as dt

import pandas as pd

from db.queries import Rows
from schedmodel.errors import InputError

_TYPES = {
    "datetime64[us, UTC]": "start until made_at started_at recorded_at",
    "datetime64[s]": "date first_day last_day",
    "bool": "online current forced provisional",
    "boolean": "accepted",
    "int64": "minutes version known_days guessed_days days settled_days days_planned",
    "Int64": "run",
    "str": "unit month basis phase startup origin note source name reason engine solver "
    "certified_by remark status problem order type group strategy accepted_block kind id "
    "reserve limit units quantity per",
}
_TYPE_OF = {key: kind for kind, keys in _TYPES.items() for key in keys.split()}


def frame_of(found: Rows) -> pd.DataFrame:
    return pd.DataFrame(
        {
            key: pd.Series([row[key] for row in found.rows], dtype=_TYPE_OF.get(key, "float64"))
            for key in found.columns
        }
    )


def day_of(value: dt.date | str | None, name: str) -> dt.date | None:
    """Read a date. It may be one of a frame's own, which are midnights without a zone."""
    if value is None:
        return None
    try:
        return dt.date.fromisoformat(str(value).removesuffix(" 00:00:00"))
    except ValueError:
        raise InputError(f"{name} is {value!r}, not a date. Write it as 2025-01-31.") from None
