"""The fleet file as TOML, which is enough for commands that only need its market."""

import re
import tomllib
from pathlib import Path
from typing import Any

from marketfiles.text import decode
from schedmodel.errors import InputError
from schedmodel.market import Market

_LARGEST_BYTES = 50_000_000


def text_of(path: Path) -> str:
    """Read a fleet file's text, in whichever encoding it was saved."""
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    if len(content) > _LARGEST_BYTES:
        raise InputError(f"{path}: too large for a fleet file. Check the path.")
    return decode(content, path.name, names_matter=True)


def table_of(text: str, name: str) -> dict[str, Any]:
    """Parse the TOML, or raise an `InputError` that says how to mend it."""
    text = re.sub(r"\r\n?", "\n", text)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{name}: not valid TOML: {error}. {_toml_cure(text, error)}") from None


def market_in(table: dict[str, Any]) -> Market | None:
    """Read `[market]` alone, or return None if it is wrong."""
    try:
        return Market.parse(table.get("market", {}))
    except InputError:
        return None


def _toml_cure(text: str, error: Exception) -> str:
    found = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
    if re.search("[\u2018\u2019\u201c\u201d\u201e]", line):
        return f'Use straight quotes (") in {line!r:.100}.'
    if re.search(r"[^\S \t]|\u200b", line):
        return f"Replace the special space in {line!r:.100} with a plain one."
    if re.search(r"= *-?\d+,\d+ *(#|$)", line):
        return f"Use a decimal point, and no thousands mark, in {line!r:.100}."
    return f"Correct {line!r:.100}." if line else "Check its brackets and quotes."
