"""Which column, and which rows, hold the values that are asked for."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from marketfiles import limits
from marketfiles.cells.names import PRICES, Vocabulary, folded, key, words
from marketfiles.cells.numbers import is_blank, is_number
from marketfiles.cells.units import is_quantity, unit_in, without_unit
from marketfiles.choice import choose
from marketfiles.faults import NoTableError, listed, quoted
from marketfiles.general.timing import is_about_time
from marketfiles.reading import Request
from marketfiles.table import SECTION, Column, Table
from schedmodel.errors import InputError

_OUTPUT = Vocabulary(
    "output power generation production metered meter net leistung erzeugung einspeisung "
    "mw kw gw mwh kwh"
)
_SIDES = {
    "long": ("+", Vocabulary("long surplus excess positive pos ueberdeckt uberdeckt")),
    "short": ("-", Vocabulary("short deficit shortage negative neg unterdeckt")),
}
_IMBALANCE = Vocabulary("imbalance rebap ausgleichsenergiepreis")
_VOLUMES = Vocabulary("volume volumes volumen quantity quantities")
_NOT_VALUES = Vocabulary("id index unnamed version temperature temp dst")
_NOT_PRICES = _NOT_VALUES | _VOLUMES | Vocabulary("load demand generation")
_ABOUT_PRICES = re.compile("price(?:unit|currency|area|zone|type)")
_PLACES = Vocabulary("zone zona area node region country location hub gebiet pais bzn plant")
_MODELS = Vocabulary("model modell modelo scenario series name product")

Group = tuple[str, ...]
"""The cells of the key columns in a row, such as a node and a kind of price."""


@dataclass(frozen=True)
class ChosenSeries:
    table: Table
    column: Column
    name: str | None


def select(
    table: Table, times: Sequence[Column], request: Request, issued: Column | None = None
) -> ChosenSeries:
    """Choose one series, where `times` are the columns that tell a row's time."""
    others = [c for c in table.columns if c not in times and not is_about_time(c, table)]
    keys = key_columns(others, times, issued)
    columns = value_columns(table, [*times, *keys], request)
    usual = _usual_column(columns, request)
    rows = groups_of(keys, len(table))
    groups = [group for group in dict.fromkeys(rows) if not _is_other_measure(group, request)]
    if not groups:
        raise NoTableError(f"no row holds {request.noun}s; they are {quoted(' '.join(rows[0]))}.")
    limits.ROWS.check(len(columns) * len(groups))
    names, default_group = _group_names(groups, keys, request)
    choices: dict[str, tuple[Column, Group]] = {}
    aliases: dict[str, list[str]] = {}
    for label, column in columns.items():
        for group, (name, *other_names) in names.items():
            if len(groups) > 1:
                choice = name if column is usual else f"{name} {label}"
                aliases[choice] = other_names if column is usual else []
            else:
                choice = label
                aliases[choice] = [column.name, _without_subject(label)]
                aliases[choice] += [name, *other_names] if column is usual else []
            choices[choice] = column, group
    default = next((n for n, pair in choices.items() if pair == (usual, default_group)), None)
    name = choose(list(choices), request, aliases, default)
    column, group = choices[name]
    chosen = table.where(row == group for row in rows) if keys else table
    shown = name if column.name else names[group][0] or None
    column = chosen.columns[table.columns.index(column)]
    return ChosenSeries(chosen, with_units_of(group, keys, column), shown)


def with_units_of(group: Group, keys: Sequence[Column], column: Column) -> Column:
    """Add a unit that the rows' own name has, as `gas (EUR/GJ)` does, to the column's heading."""
    names = [cell for cell, of in zip(group, keys, strict=True) if of.name != SECTION]
    units = [name.removeprefix(without_unit(name)).strip(" _") for name in names]
    return replace(column, below=" ".join([column.below, *units]).strip())


def groups_of(keys: Sequence[Column], length: int) -> list[Group]:
    """Give each row's group. `de` on one row is the `DE` of the others."""
    spelled = []
    for column in keys:
        first: dict[str, str] = {}
        same = {cell: first.setdefault(folded(cell), cell) for cell in dict.fromkeys(column.cells)}
        spelled.append([same[cell] for cell in column.cells])
    return list(zip(*spelled, strict=True)) if keys else [()] * length


def key_columns(
    columns: Sequence[Column], times: Sequence[Column], issued: Column | None = None
) -> list[Column]:
    """Find the columns that name a zone, a model or the like, where each has rows of its own."""
    candidates = [column for column in columns if _may_be_a_key(column)]
    if not candidates:
        return []
    keys: list[Column] = []
    told = [column.cells for column in times]

    def distinct(*more: Sequence[str]) -> int:
        return len(set(zip(*told, *more, strict=True)))

    if issued:  # a remark that changes from issue to issue is no key
        candidates = [
            column
            for column in candidates
            if _is_named_key(column)
            or distinct(issued.cells, column.cells) > distinct(issued.cells)
        ]
    while candidates and (so_far := distinct()) < 0.9 * len(told[0]):
        apart = {column: distinct(column.cells) for column in candidates}
        best = max(candidates, key=lambda c: (apart[c], not c.mostly(is_number), _is_named_key(c)))
        if apart[best] == so_far:
            break
        keys.append(best)
        told.append(best.cells)
    places = (c for c in candidates if _PLACES.used_in(c.name) and key(c.name) != "timezone")
    constants = (c for c in candidates if _MODELS.used_in(c.name) and len(set(c.cells)) == 1)
    keys = keys or list(filter(None, [next(places, None) or next(constants, None)]))
    # A lone table, too, may be headed as one of volumes.
    keys += [c for c in candidates if c.name == SECTION and len(set(c.cells)) == 1]
    return [column for column in columns if column in keys]


def _may_be_a_key(column: Column) -> bool:
    return (
        not _is_priced(column)
        and all(column.cells)
        and (_is_named_key(column) or not column.mostly(is_number))
        and not any(map(is_blank, column.sample))
        and not _is_series_of_numbers(column)
    )


def _is_other_measure(group: Group, request: Request) -> bool:
    """Tell rows of volumes where prices are wanted, and rows of prices where output is."""
    if request.subject == "output":
        return any(unit_in(cell).money for cell in group)
    return any(
        not PRICES.used_in(cell)
        and not unit_in(cell).text
        and (is_quantity(cell) or _VOLUMES.used_in(cell))
        for cell in group
    )


def _group_names(
    groups: list[Group], keys: list[Column], request: Request
) -> tuple[dict[Group, list[str]], Group | None]:
    """Name each group by what sets it apart, and find the one that needs no asking for.

    Among the rows `LMP`, `MCC` and `MLC` of each node, a node's name alone means its `LMP`.
    """
    usual = []
    for column, cells in zip(keys, zip(*groups, strict=True), strict=True):
        distinct = list(dict.fromkeys(cells))
        tests = [*_usual_tests(request), *([PRICES.used_in] if column.name == SECTION else [])]
        usual.append(_the_one(distinct, [*tests, bool]))
    names = {}
    for group in groups:
        telling = [cell for cell, plain in zip(group, usual, strict=True) if cell != plain]
        labels = [*map(without_unit, group)]
        whole = " ".join(labels)
        name = " ".join(map(without_unit, telling)) or whole
        names[group] = [name, whole, _without_subject(name), *([] if telling else labels)]
    if len({name for name, *_ in names.values()}) < len(names):  # they differ only in their units
        names = {group: [" ".join(group), *others] for group, others in names.items()}
    return names, next((group for group in groups if list(group) == usual), None)


def _is_named_key(column: Column) -> bool:
    return _PLACES.used_in(column.name) or _MODELS.used_in(column.name)


def _is_series_of_numbers(column: Column) -> bool:
    """`model_a` holds prices, while `node` may hold a few whole numbers, each many times."""
    said = [word for word in words(column.name) if word != "id"]
    identifies = len(said) == 1 and all(map(str.isdigit, column.sample))
    return column.mostly(is_number) and not (
        identifies and 4 * len(set(column.cells)) < len(column.cells)
    )


def _is_priced(column: Column) -> bool:
    named = PRICES.used_in(column.name) and not _ABOUT_PRICES.fullmatch(key(column.name))
    return named or bool(unit_in(column.heading).text)


def _is_likely(column: Column, request: Request) -> bool:
    if request.subject == "output":
        return not _NOT_VALUES.used_in(column.name)
    return _is_priced(column) or not _NOT_PRICES.used_in(column.name)


def value_columns(table: Table, used: Sequence[Column], request: Request) -> dict[str, Column]:
    """List the columns that may hold the values, by the names that `--column` takes."""
    columns = [c for c in table.columns if c not in used and not is_about_time(c, table)]
    if request.subject == "output":
        numeric = [c for c in columns if _holds_values(c) and not _is_priced(c)]
    else:
        numeric = [
            c for c in columns if _is_priced(c) or (_holds_values(c) and not is_quantity(c.heading))
        ]
    if not any(_is_likely(column, request) for column in numeric):
        names = listed([column.heading or column.sample[0] for column in table.columns])
        usual = "output_mw" if request.subject == "output" else "price"
        raise NoTableError(
            f"no column holds {request.noun}s; there are {names}. Add one named {usual}."
        )
    numeric = [column for column in numeric if not _is_row_count(column)] or numeric
    labels = Counter(column.label for column in numeric)
    headings = Counter(column.heading for column in numeric)
    return {
        column.label
        if column.label and labels[column.label] == 1
        else column.heading
        if column.name and headings[column.heading] == 1
        else f"{column.name or 'column'} {table.columns.index(column) + 1}": column
        for column in numeric
    }


def _holds_values(column: Column) -> bool:
    sample = column.sample
    return any(map(is_number, sample)) or (bool(sample) and all(map(is_blank, sample)))


def _usual_tests(request: Request) -> list[Callable[[str], bool]]:
    """List the tests for the name of the series that needs no asking for, the surest first."""
    if request.subject == "output":
        return [lambda name: bool(name) and all(word in _OUTPUT for word in words(name))]
    tests: list[Callable[[str], bool]] = [lambda name: key(without_unit(name)) in PRICES]
    if request.subject in _SIDES:
        return [partial(_names_side, request.subject), *tests, _IMBALANCE.used_in]
    return tests


def _names_side(side: str, name: str) -> bool:
    """ENTSO-E's tables have a `+ Imbalance Price` and a `- Imbalance Price`."""
    sign, said = _SIDES[side]
    return name.startswith(sign) or said.used_in(name)


def _the_one(names: list[str], tests: Iterable[Callable[[str], bool]]) -> str | None:
    passing = (list(filter(test, names)) for test in tests)
    return next((found[0] for found in passing if len(found) == 1), None)


def _usual_column(columns: dict[str, Column], request: Request) -> Column | None:
    """Find the column that is named for what is wanted, or else the only likely one."""
    sides = [side for side in _SIDES if any(_names_side(side, name) for name in columns)]
    if request.subject in _SIDES and len(sides) == 1 and not request.options.column:
        raise InputError(
            f"there is a {sides[0]} price, but none for the other side. "
            "Give the columns long and short, or one named price."
        )
    tests = [*_usual_tests(request), lambda name: _is_likely(columns[name], request)]
    return columns.get(_the_one(list(columns), tests) or "")


def _is_row_count(column: Column) -> bool:
    """Tell the nameless index that pandas writes first."""
    if column.name or not all(map(str.isdecimal, column.cells)):
        return False
    return len(set(column.cells)) == len(column.cells) and column.cells[0] in ("0", "1")


def _without_subject(name: str) -> str:
    """`SE3 Price` and `block_4_output_mw` answer to `SE3` and `block 4`."""
    return " ".join(word for word in words(name) if word not in PRICES and word not in _OUTPUT)
