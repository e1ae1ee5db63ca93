"""The table in an XML document that has one element for each row."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from marketfiles.faults import NoTableError
from marketfiles.files.json_sheet import record_rows
from marketfiles.files.sheet import Sheet

_DEEPEST = 8
Record = dict[str, str]


def xml_sheet(root: Element) -> Sheet:
    """Take the commonest innermost element for a row, with the fields of those around it."""
    by_tag = defaultdict(list)
    for tag, record in _records(root, {}, _DEEPEST):
        by_tag[tag].append(record)
    if not by_tag:
        raise NoTableError("the XML holds no rows. Export the values as CSV.")
    sheet = Sheet.of(record_rows(max(by_tag.values(), key=len)), "entry", first=0)
    return replace(
        sheet, title="\n".join(f"{name}: {text}" for name, text in _fields(root).items())
    )


def local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _fields(element: Element) -> Record:
    leaves = [(local_name(child.tag), child.text or "") for child in element if _is_field(child)]
    own = [(local_name(element.tag), element.text)] if (element.text or "").strip() else []
    attributes = [(local_name(name), text) for name, text in element.attrib.items()]
    return {name: (text or "").strip() for name, text in (*attributes, *leaves, *own)}


def _is_field(element: Element) -> bool:
    return not len(element) and not element.attrib


def _records(element: Element, around: Record, depth: int) -> Iterator[tuple[str, Record]]:
    fields = around | _fields(element)
    inner = [child for child in element if not _is_field(child)]
    tags = [child.tag for child in inner]
    if len(set(tags)) == len(tags) and not any(map(len, inner)):
        for child in inner:  # such as <Price unit="EUR/MWh">
            fields |= _fields(child)
        yield element.tag, fields
    elif depth:
        for child in inner:
            yield from _records(child, fields, depth - 1)
