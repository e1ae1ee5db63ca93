"""Calendar dates in any usual spelling, as days since 1970."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache

from marketfiles.cells.names import Vocabulary, folded
from marketfiles.faults import Place, quoted
from marketfiles.options import setting
from marketfiles.reading import Request
from schedmodel.errors import InputError

EPOCH = dt.date(1970, 1, 1)
YEARS = range(1971, 2200)

_MONTHS = [
    Vocabulary(spellings)
    for spellings in (
        "jan january januar janner ene enero janv janvier gen gennaio janeiro januari",
        "feb february februar febrero fev fevr fevrier febbraio fevereiro februari",
        "mar march marz mrz maerz marzo mars marco mrt maart",
        "apr april abr abril avr avril aprile",
        "may mai mayo mag maggio maio mei maj",
        "jun june juni junio juin giu giugno junho",
        "jul july juli julio juil juillet lug luglio julho",
        "aug august ago agosto aout augustus augusti",
        "sep sept september septiembre septembre set settembre setembro",
        "oct october okt oktober octubre octobre ott ottobre out outubro",
        "nov november noviembre novembre novembro",
        "dec december dez dezember dic diciembre decembre dicembre dezembro",
    )
]
_FILLERS = Vocabulary(
    "mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday "
    "saturday sunday mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag samstag "
    "sonntag lunes martes miercoles jueves viernes sabado domingo lundi mardi mercredi jeudi "
    "vendredi samedi dimanche de of st nd rd th er 年 月 日"
)
_SHAPE = re.compile(r"[\w ,./-]{6,45}")
_NUMERIC = re.compile(r"\D*\d{1,4} ?([-/.]|(?=[年 ]))\D*\d{1,2} ?(?:\1|[月 ]) ?\d{1,4}\D*")
_COMPACT = re.compile(r"((?:19|20|21)\d\d)([01]\d)([0-3]\d)")


def date_of(day: int) -> dt.date:
    return EPOCH + dt.timedelta(days=day)


def looks_like_date(text: str) -> bool:
    """Tell a date by its shape, so that the 31st of February is later refused by name."""
    return _fields(text, "dmy") is not None


def day_number(text: str, order: str) -> int | None:
    fields = _fields(text, order)
    try:
        return (dt.date(*fields) - EPOCH).days if fields and fields[0] in YEARS else None
    except ValueError:
        return None


def date_order(texts: Sequence[str], place: Place, request: Request, unbroken: bool) -> str:
    """Decide whether day or month comes first. With `unbroken`, the dates leave out no day."""
    distinct = list(dict.fromkeys(texts))
    days = {order: [day_number(text, order) for text in distinct] for order in ("dmy", "mdy")}
    if days["dmy"] == days["mdy"]:
        return "dmy"
    if days["dmy"].count(None) != days["mdy"].count(None):
        return min(days, key=lambda order: days[order].count(None))
    if request.options.date_order:
        return request.options.date_order
    doubtful = next(text for text, a, b in zip(distinct, *days.values(), strict=True) if a != b)
    if "." in doubtful:  # no country puts the month first with dots
        return "dmy"
    option = setting("date_order", "dmy", "mdy")
    fitting = [order for order in days if unbroken and _follow_each_other(days[order])]
    if len(fitting) != 1:
        raise InputError(
            f"{place(texts.index(doubtful))}: {quoted(doubtful)} may have the day or the month "
            f"first. Say which with {option}."
        )
    request.warn(
        f"dates such as {quoted(doubtful)} were read with the "
        f"{'day' if fitting[0] == 'dmy' else 'month'} first, since only then do the days follow "
        f"each other. To be sure, set {option}."
    )
    return fitting[0]


def read_days(texts: Sequence[str], place: Place, order: str) -> list[int]:
    days: dict[str, int] = {}
    for text in dict.fromkeys(texts):
        day = day_number(text, order)
        if day is None:
            raise InputError(
                f"{place(texts.index(text))}: {quoted(text)} is not a date. Write it as 2025-01-31."
            )
        days[text] = day
    return [days[text] for text in texts]


def _follow_each_other(days: list[int | None]) -> bool:
    known = {day for day in days if day is not None}
    return len(known) > 1 and max(known) - min(known) + 1 == len(known)


@lru_cache(maxsize=1024)
def _fields(text: str, order: str) -> tuple[int, int, int] | None:
    """Give the year, the month and the day, whether or not there is such a date."""
    if compact := _COMPACT.fullmatch(text):
        return int(compact[1]), int(compact[2]), int(compact[3])
    if not _SHAPE.fullmatch(text):
        return None
    text = folded(text)
    numbers = re.findall(r"\d+", text)
    names = [word for word in re.findall(r"[^\W\d]+", text) if word not in _FILLERS]
    if len(names) == 1 and len(numbers) == 2:
        month = next((n for n, spellings in enumerate(_MONTHS, 1) if names[0] in spellings), None)
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _with_century(year, month, day) if month else None
    if names or len(numbers) != 3 or not _NUMERIC.fullmatch(text):
        return None
    if len(numbers[0]) == 4:
        return _with_century(numbers[0], int(numbers[1]), numbers[2])
    if len(numbers[2]) == 2 and not re.search(r"\d[./]\d", text):  # 25-01-02 may be year first
        return None
    day, month_text = numbers[:2] if order == "dmy" else numbers[1::-1]
    return _with_century(numbers[2], int(month_text), day)


def _with_century(year: str, month: int, day: str) -> tuple[int, int, int] | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 80 else 1900
    return century + int(year), month, int(day)
