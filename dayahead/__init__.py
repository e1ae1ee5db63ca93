"""The command line and the report. Of all this, only `query` is for import by other programs."""

import datetime as dt
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd

    from db.profits import Grouping

__all__ = ["query"]

# They are installed beside this package, under names that a user's own code may have too.
_SIBLINGS = ("db", "flows", "marketfiles", "migrations", "schedmodel")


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
    intervals: bool = False,
) -> "pd.DataFrame":
    """Return the rows of `dayahead show TOPIC`, for the delivery days `first` to `last`.

    The store is found as the commands find it. Bad arguments raise `schedmodel.InputError`.
    """
    if clash := _name_clash():
        raise ImportError(clash)
    # Every command loads this module, and none should wait for pandas.
    from dayahead.audit.frames import day_of, frame_of
    from dayahead.audit.lookup import look_up, selection_of
    from flows.workspace import Workspace

    place = Workspace.at(workspace)
    days = day_of(first, "first"), day_of(last, "last")
    selection = selection_of(place, unit, *days, None if as_of is None else str(as_of), kind)
    groupings = [by] if isinstance(by, str) else by
    return frame_of(look_up(place, topic, selection, groupings, intervals=intervals))


def _name_clash() -> str | None:
    """Describe the first module that Python would import in place of one of our packages."""
    home = Path(__file__).parents[1]
    for name in _SIBLINGS:
        spec = find_spec(name)
        if spec is None:
            continue
        found = Path(next(iter(spec.submodule_search_locations or ()), spec.origin or name))
        if found.resolve() != (home / name).resolve():
            return (
                f"the name {name!r} clashes: Python finds {found} before dayahead's own package "
                f"{name!r}. Rename it, or run from a folder and a PYTHONPATH that do not hold it."
            )
    return None
