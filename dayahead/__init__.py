"""The command line and the report. Of all this, only `query` is for import by other programs."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd

    from db.profits import Grouping

__all__ = ["query"]


def query(
    topic: str,
    *,
    workspace: Path | str | None = None,
    unit: str | None = None,
    first: dt.date | str | None = None,
    last: dt.date | str | None = None,
    as_of: dt.datetime | str | None = None,
    kind: Literal["forecast", "cleared"] = "forecast",
    by: "Grouping | Sequence[Grouping]" = (),
) -> "pd.DataFrame":
    """The rows of `dayahead show TOPIC`, for the delivery days `first` to `last`.

    The store is found as the commands find it. Bad arguments raise `schedmodel.InputError`.
    """
    # Every command loads this module, and none should wait for pandas.
    from dayahead.audit.frames import day_of, frame_of
    from dayahead.audit.lookup import look_up, selection_of
    from flows.workspace import Workspace

    place = Workspace.at(workspace)
    days = day_of(first, "first"), day_of(last, "last")
    selection = selection_of(place, unit, *days, None if as_of is None else str(as_of), kind)
    return frame_of(look_up(place, topic, selection, [by] if isinstance(by, str) else by))
