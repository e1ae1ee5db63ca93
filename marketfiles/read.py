"""Read a price file of any known kind."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from marketfiles import limits
from marketfiles.faults import NoSuchColumnError, NoTableError, listed, within
from marketfiles.files.documents import Document, documents_in
from marketfiles.files.source import content_of
from marketfiles.options import ReadOptions, setting
from marketfiles.reading import Reading, Request
from marketfiles.recognise import read_document
from schedmodel.errors import InputError
from schedmodel.prices import Prices, utc_text


@dataclass(frozen=True)
class PriceFile(Reading):
    name: str
    sha256: str
    warnings: tuple[str, ...]
    """Without the name of the file."""


def read_prices(path: Path, options: ReadOptions) -> PriceFile:
    """One unbroken run of prices per MWh, or an `InputError` with the place, cause and cure."""
    name, warnings = path.name or str(path), list[str]()
    with within(name):
        content = content_of(path)
        parts = _read_parts(documents_in(content, options.sheet), options, warnings)
        reading = parts[0][1] if len(parts) == 1 else _joined(parts)
    digest = hashlib.sha256(content).hexdigest()
    return PriceFile(**vars(reading), name=name, sha256=digest, warnings=tuple(warnings))


def _read_parts(
    documents: Iterable[Document], options: ReadOptions, warnings: list[str]
) -> list[tuple[str, Reading]]:
    """The sheets or packed files that have the prices. Notes and the like are passed over."""
    parts = []
    passed: list[InputError] = []
    for document in documents:
        request = Request(options)
        try:
            with within(document.name):
                parts.append((document.name, read_document(document, request)))
        except (NoTableError, NoSuchColumnError) as error:
            passed.append(error)
            if document.kind != "workbook":
                warnings.append(f"passed over {error}")
        else:
            warnings += [": ".join(filter(None, (document.name, w))) for w in request.warnings]
        limits.ROWS.check(sum(len(reading.prices) for _, reading in parts))
    if not parts:
        passed.sort(key=lambda error: isinstance(error, NoTableError))
        raise passed[0] if passed else InputError("the file is empty. Fetch or export it again.")
    return parts


def _joined(parts: list[tuple[str, Reading]]) -> Reading:
    """Months on sheets, or days in an archive, as markets publish them."""
    first = parts[0][1]
    if any(reading.format.startswith("workbook") for _, reading in parts):
        raise InputError(
            f"there are prices on {', '.join(name for name, _ in parts)}. "
            f"Choose one with {setting('sheet', 'NAME')}."
        )
    for name, reading in parts:
        if (reading.column, reading.currency) != (first.column, first.currency):
            raise InputError(
                f"{listed([parts[0][0], name])} hold different series. Give them one at a time."
            )
    parts = sorted(parts, key=lambda part: part[1].prices.start)
    for (name, earlier), (next_name, later) in pairwise(parts):
        if earlier.prices.end != later.prices.start:
            raise InputError(
                f"{name} ends at {utc_text(earlier.prices.end)}, but {next_name} begins at "
                f"{utc_text(later.prices.start)}. Close the gap or remove the overlap."
            )
    return replace(first, prices=Prices.join([reading.prices for _, reading in parts]))
