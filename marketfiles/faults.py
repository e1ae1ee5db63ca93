"""How the readers word a fault: the file, the place, the cause and the cure."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from schedmodel.errors import InputError

Place = Callable[[int], str]
"""A place says where the entry with this index stands in the file, such as `line 7`."""


class NoTableError(InputError):
    """A sheet holds no dated rows. In a workbook, another one may."""


class NoSuchColumnError(InputError):
    """The series that was asked for is not here. In a workbook, it may be on another sheet."""


@contextmanager
def within(name: str) -> Iterator[None]:
    """Put the name of a file, or of a part of one, before the faults found in it."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error}" if name else str(error)) from None
    except MemoryError:
        fault = "there is not enough memory to read it. Split it, or export fewer days or zones."
        raise InputError(f"{name}: {fault}" if name else fault) from None


def quoted(text: str) -> str:
    """Make a piece of the file short and safe to print."""
    return repr(str(text) if len(text) <= 60 else text[:57] + "...")


def listed(names: Sequence[str], most: int = 30) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
