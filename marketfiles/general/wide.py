"""Turn one row for each day and a column for each hour into one row for each hour."""

from dataclasses import replace

from marketfiles import limits
from marketfiles.cells.names import ENDS, STARTS, words
from marketfiles.cells.numbers import is_blank, is_number
from marketfiles.cells.times import Time, date_and_time, looks_dated, time_of_day
from marketfiles.general.numbering import FEWEST_HOURS, hour_label
from marketfiles.general.timing import dated_columns, issue_column, the_date
from marketfiles.table import SECTION, Column, Table


def unstacked(table: Table, value_name: str) -> Table | None:
    """Return the table hour by hour, or None if its hours do not run across."""
    labels = {column: label for column in table.columns if (label := hour_label(column.label))}
    if len(labels) < FEWEST_HOURS:
        return None
    dates = dated_columns(table)
    date = the_date(table, dates)
    if any(time and time.seconds for time in map(_time_in, date.sample)):
        return None  # time stamps beside many numbered models or scenarios
    limits.ROWS.check(len(table) * len(labels) // 4)

    def spread(column: Column) -> Column:
        return replace(column, cells=[cell for cell in column.cells for _ in labels])

    headings = " ".join(column.heading for column in labels)
    hints = sorted({word for word in words(headings) if word in STARTS or word in ENDS})
    remarks = dict.fromkeys(column.heading.removeprefix(column.label).strip() for column in labels)
    rows = zip(*(column.cells for column in labels), strict=True)
    kept = [column for column in table.columns if column not in labels and _is_text(column)]
    kept += filter(None, [issue_column(table, dates)])
    if table.title and not any(column.name == SECTION for column in kept):
        kept.append(Column(SECTION, [" ".join(table.title.split())] * len(table)))
    columns = [
        spread(date),
        Column(" ".join(["time", *hints]), list(labels.values()) * len(table)),
        Column(value_name, [cell for row in rows for cell in row], " ".join(remarks).strip()),
        *map(spread, kept),
    ]
    lines = [line for line in table.lines for _ in labels]
    return replace(table, columns=columns, lines=lines, title=f"{table.title}\n{date.heading}")


def _time_in(cell: str) -> Time | None:
    return time_of_day(date_and_time(cell)[1])


def _is_text(column: Column) -> bool:
    """Tell a zone or a unit from daily means and the like, which are left behind."""
    return not column.mostly(lambda cell: is_number(cell) or is_blank(cell) or looks_dated(cell))
