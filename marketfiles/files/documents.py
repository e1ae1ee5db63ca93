"""Tell the kind of a file by its content, and open it."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from marketfiles import limits
from marketfiles.cells.numbers import Typed
from marketfiles.faults import quoted, within
from marketfiles.files.delimited import delimited_sheet
from marketfiles.files.sheet import Sheet
from marketfiles.files.source import is_workbook, members_of
from marketfiles.text import decode
from schedmodel.errors import InputError

_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_JSON_BEGINS = re.compile(r'\s*(?:\{|\[\s*[\[\]{"\d-]|//.*\n\s*[\[{])')
_SPACE = re.compile(r"\s*")


@dataclass(frozen=True)
class Json:
    value: Any
    """The numbers in the parsed value are kept as `Typed` text."""


@dataclass(frozen=True)
class Document:
    name: str
    """The name is that of the sheet or the packed file, if the file has such parts."""
    kind: str
    body: Sheet | Json | Element


def documents_in(content: bytes, sheet: str | None) -> Iterator[Document]:
    for name, member in members_of(content):
        with within(name):
            for inner, kind, body in _opened(member, sheet):
                yield Document(", ".join(filter(None, (name, inner))), kind, body)


def _opened(content: bytes, sheet: str | None) -> Iterator[tuple[str, str, Sheet | Json | Element]]:
    if is_workbook(content):
        from marketfiles.files.workbook import workbook_sheets

        for name, cells in workbook_sheets(content, sheet):
            yield f"sheet {quoted(name)}", "workbook", cells
    elif content.startswith(b"PAR1"):
        from marketfiles.files.parquet import parquet_sheet

        yield "", "Parquet", parquet_sheet(content)
    elif content.startswith(b"%PDF"):
        raise InputError("this is a PDF. Export the prices as CSV or .xlsx.")
    else:
        yield "", *_parsed(decode(content, ""))


def _parsed(text: str) -> tuple[str, Sheet | Json | Element]:
    if text.startswith("```"):
        text = _CODE_FENCE.sub("", text)
    if not text or text.isspace():
        raise InputError("the file is empty. Fetch or export it again.")
    if _JSON_BEGINS.match(text):
        return "JSON", _json(text)
    if re.match(r"\s*<[?!\w]", text):
        return "XML", _xml(text)
    return "CSV", delimited_sheet(text)


def _json(text: str) -> Json:
    """Several values in a row, as in JSON Lines, make a list."""
    limits.CELLS.check(text.count(","))
    limits.ELEMENTS.check(text.count("{") + text.count("["))
    decoder = json.JSONDecoder(
        parse_float=Typed, parse_int=Typed, parse_constant=Typed, object_pairs_hook=_object
    )
    values, position = [], 0
    try:
        while (space := _SPACE.match(text, position)) and space.end() < len(text):
            value, position = decoder.raw_decode(text, space.end())
            values.append(value)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). "
            "Mend it, or fetch the file again."
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply. Give a flat list of prices.") from None
    return Json(values[0] if len(values) == 1 else values)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON would silently keep the last of two prices for one key."""
    members = dict(pairs)
    if len(members) < len(pairs):
        for name, value in pairs:
            if members[name] != value:
                raise InputError(f"the key {quoted(name)} has two values. Keep one.")
    return members


def _xml(text: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    if re.search(r"<!doctype html|<html", text[:1000], re.IGNORECASE):
        raise InputError("this is a web page, as a failed download leaves. Fetch the file again.")
    limits.ELEMENTS.check(text.count("<") - text.count("</"))
    body = text.lstrip()
    try:
        root: Element = ElementTree.fromstring(body, forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            "the XML has a DOCTYPE, whose entities are not expanded. Remove it."
        ) from None
    except SyntaxError as error:  # defusedxml 0.7.0 raises a ParseError of its own
        line = getattr(error, "position", (1,))[0] + text.count("\n", 0, len(text) - len(body))
        raise InputError(
            f"line {line}: the XML is damaged or cut short. Fetch the file again."
        ) from None
    return root
