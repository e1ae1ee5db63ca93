"""Where a page may be written. That is checked before the work, which can be long."""

from pathlib import Path
from typing import Annotated

import typer

from schedmodel.errors import InputError

ReportFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write an HTML page.")]


def require_page_path(path: Path | None) -> None:
    if path is None:
        return
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file, such as {path / 'report.html'}.")
    if not path.resolve().parent.is_dir():
        raise InputError(f"{path}: its folder does not exist. Make it, or name another file.")
    if path.exists() and not (path.is_file() and _is_page(path)):
        raise InputError(f"{path} exists, and is no HTML page. Name another file.")


def _is_page(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(14).lower()
    return head in (b"", b"<!doctype html") or path.resolve().suffix.lower() in (".html", ".htm")
