"""Pick one of the zones, nodes or models in a file."""

from collections.abc import Mapping, Sequence

from marketfiles.cells.names import key
from marketfiles.faults import NoSuchColumnError, listed, quoted
from marketfiles.options import setting
from marketfiles.reading import Request
from marketfiles.table import Column, Table
from schedmodel.errors import InputError


def choose(
    names: Sequence[str],
    request: Request,
    aliases: Mapping[str, Sequence[str]] | None = None,
    default: str | None = None,
) -> str:
    """Return the name that was asked for, else the default, else the only one."""
    wanted, option = request.options.column, setting("column", "NAME")
    if wanted is None:
        if default is None and len(names) > 1:
            raise InputError(
                f"the file holds several series. Choose from {listed(names)} with {option}."
            )
        return names[0] if default is None else default
    found = matching(wanted, names, aliases or {})
    if len(found) > 1:
        raise InputError(f"{quoted(wanted)} fits {listed(found)}. Choose one with {option}.")
    if not found:
        near = sorted(names, key=lambda name: key(wanted) not in key(name))
        raise NoSuchColumnError(
            f"there is no series {quoted(wanted)}. Choose from {listed(near)} with {option}."
        )
    return found[0]


def matching(wanted: str, names: Sequence[str], aliases: Mapping[str, Sequence[str]]) -> list[str]:
    """The closest kind of match wins, so that `a` can be told from `A`."""
    loose = key(wanted) or wanted
    return (
        [name for name in names if name == wanted]
        or [name for name in names if name.casefold() == wanted.strip().casefold()]
        or [name for name in names if key(name) == loose]
        or [name for name in names if loose in map(key, aliases.get(name, ()))]
    )


def rows_of_one(
    table: Table, nodes: Column, request: Request, ids: Column | None = None
) -> tuple[Table, str]:
    """Keep the rows of one node, in a table with a row for each node and interval."""
    pairs = list(zip(nodes.cells, (ids or nodes).cells, strict=True))
    distinct = list(dict.fromkeys(pairs))
    if len({name for name, _ in distinct}) == len(distinct):
        labels = {pair: pair[0] for pair in distinct}
    else:  # several nodes share a name
        labels = {pair: f"{pair[0]} ({pair[1]})" for pair in distinct}
    chosen = choose(list(labels.values()), request, {label: p for p, label in labels.items()})
    return table.where(labels[pair] == chosen for pair in pairs), chosen
