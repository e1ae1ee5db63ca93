"""Which column, and which rows, hold the prices that are asked for."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from marketfiles.cells.names import Vocabulary, folded, key, words
from marketfiles.cells.numbers import is_blank, is_number
from marketfiles.cells.units import is_quantity, unit_in
from marketfiles.choice import choose
from marketfiles.faults import NoTableError, listed
from marketfiles.general.timing import Timing, is_about_time
from marketfiles.reading import Request
from marketfiles.table import Column, Table

PRICES = Vocabulary("price prices preis precio prix prezzo preco prijs pris cena hinta lmp")
_NOT_PRICES = Vocabulary(
    "id index unnamed version volume volumen load demand generation temperature temp dst"
)
_ABOUT_PRICES = Vocabulary("priceunit pricearea pricezone pricetype")
_PLACES = Vocabulary("zone zona area node region country location hub gebiet pais bzn")
_MODELS = Vocabulary("model modell modelo scenario series name")


@dataclass(frozen=True)
class Series:
    table: Table
    column: Column
    name: str | None


def series_of(table: Table, timing: Timing, request: Request) -> Series:
    used = (timing.date, timing.time, timing.period, timing.end)
    others = [c for c in table.columns if c not in used and not is_about_time(c, table)]
    keys = _key_column(others, timing)
    columns = _price_columns([column for column in others if column is not keys], table)
    usual = _usual(columns)
    spelling = _first_spellings(keys.cells if keys else [])
    groups = list(dict.fromkeys(spelling.values()))
    choices: dict[str, tuple[Column, str | None]]
    if len(groups) > 1:
        choices = {
            group if column is usual else f"{group} {name}": (column, group)
            for name, column in columns.items()
            for group in groups
        }
        aliases, default = {}, None
    else:
        choices = {name: (column, None) for name, column in columns.items()}
        aliases = {
            name: [column.name, _without_price(name), *(groups if column is usual else ())]
            for name, column in columns.items()
        }
        default = next((name for name, column in columns.items() if column is usual), None)
    name = choose(list(choices), request, aliases, default)
    column, group = choices[name]
    shown = name if column.name else group
    if keys is None or group is None:
        return Series(table, column, shown)
    rows = table.where(spelling[cell] == group for cell in keys.cells)
    return Series(rows, rows.columns[table.columns.index(column)], shown)


def _first_spellings(names: Iterable[str]) -> dict[str, str]:
    """`de` on one row is the `DE` of the others."""
    first: dict[str, str] = {}
    return {name: first.setdefault(folded(name), name) for name in dict.fromkeys(names)}


def _key_column(columns: list[Column], timing: Timing) -> Column | None:
    """The column that names a zone or model on every row, where each has rows of its own."""
    parts = [part.cells for part in (timing.date, timing.time, timing.period) if part]
    candidates = [
        column
        for column in columns
        if not _is_priced(column)
        and all(column.cells)
        and (_is_named_key(column) or not column.mostly(is_number))
        and not any(map(is_blank, column.sample))
    ]
    candidates = [c for c in candidates if not _is_series_of_numbers(c)]
    if not candidates:
        return None
    times = list(zip(*parts, strict=True))
    if len(set(times)) < 0.9 * len(times):
        apart = {c: len(set(zip(times, c.cells, strict=True))) for c in candidates}
        best = max(candidates, key=lambda c: (apart[c], not c.mostly(is_number), _is_named_key(c)))
        if apart[best] > len(set(times)):
            return best
    places = (c for c in candidates if _PLACES.used_in(c.name) and key(c.name) != "timezone")
    constants = (c for c in candidates if _MODELS.used_in(c.name) and len(set(c.cells)) == 1)
    return next(places, None) or next(constants, None)


def _is_named_key(column: Column) -> bool:
    return _PLACES.used_in(column.name) or _MODELS.used_in(column.name)


def _is_series_of_numbers(column: Column) -> bool:
    """`model_a` holds prices; `node` may hold a few whole numbers, each many times."""
    said = [word for word in words(column.name) if word != "id"]
    identifies = len(said) == 1 and all(map(str.isdigit, column.sample))
    return column.mostly(is_number) and not (
        identifies and 4 * len(set(column.cells)) < len(column.cells)
    )


def _is_priced(column: Column) -> bool:
    named = PRICES.used_in(column.name) and key(column.name) not in _ABOUT_PRICES
    return named or bool(unit_in(column.heading).text)


def _price_columns(columns: list[Column], table: Table) -> dict[str, Column]:
    """By the names that `--column` takes."""
    numeric = [
        column
        for column in columns
        if (any(map(is_number, column.sample)) or _is_priced(column) or _is_unpriced(column))
        and (_is_priced(column) or not is_quantity(column.heading))
    ]
    if all(_NOT_PRICES.used_in(column.name) and not _is_priced(column) for column in numeric):
        names = listed([column.heading or column.sample[0] for column in table.columns])
        raise NoTableError(f"no column holds prices; there are {names}. Add one named price.")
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


def _is_unpriced(column: Column) -> bool:
    return bool(column.sample) and all(map(is_blank, column.sample))


def _usual(columns: dict[str, Column]) -> Column | None:
    """The column called price, or the only one that may be a price."""
    plain = [column for column in columns.values() if key(column.label) in PRICES]
    possible = [
        column
        for column in columns.values()
        if _is_priced(column) or not _NOT_PRICES.used_in(column.name)
    ]
    return next((found[0] for found in (plain, possible) if len(found) == 1), None)


def _is_row_count(column: Column) -> bool:
    """The nameless index that pandas writes first."""
    if column.name or not all(map(str.isdecimal, column.cells)):
        return False
    return len(set(column.cells)) == len(column.cells) and column.cells[0] in ("0", "1")


def _without_price(name: str) -> str:
    """`SE3 Price` and `price_es` answer to `SE3` and `ES`."""
    return " ".join(word for word in words(name) if word not in PRICES)
