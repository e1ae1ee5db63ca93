"""The bytes of a file, and of the files packed in it."""

import gzip
import io
import lzma
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from marketfiles import limits
from schedmodel.errors import InputError

_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def content_of(path: Path) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise IsADirectoryError
        limits.FILE_BYTES.check(status.st_size)
        with path.open("rb") as file:  # a pipe has no size to go by
            content = file.read(None if status.st_size else limits.FILE_BYTES.most + 1)
    except IsADirectoryError:
        raise InputError("this is a folder. Name the files in it.") from None
    except FileNotFoundError:
        raise InputError(f"there is no such file. Check the path {path}.") from None
    except OSError as error:
        raise InputError(
            f"the file cannot be read ({error.strerror}). Check its path and its permissions."
        ) from None
    limits.FILE_BYTES.check(len(content))
    return content


def is_workbook(content: bytes) -> bool:
    if not content.startswith(b"PK"):
        return content.startswith(_OLD_EXCEL)
    with archive_of(content) as archive:
        return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())


def members_of(content: bytes) -> Iterator[tuple[str, bytes]]:
    """Yield the files in a zip or gzip archive by name. Any other file is its own member."""
    if content.startswith(b"\x1f\x8b"):
        with _unpacking(), gzip.open(io.BytesIO(content)) as packed:
            content = packed.read(limits.FILE_BYTES.most + 1)
        limits.FILE_BYTES.check(len(content))
    if not content.startswith(b"PK\x03\x04") or is_workbook(content):
        yield "", content
        return
    with archive_of(content) as archive:
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            name = PurePosixPath(member.filename).name
            if not member.is_dir() and not name.startswith("."):
                limits.FILE_BYTES.check(member.file_size)
                yield name, unpacked(archive, member)


@contextmanager
def archive_of(content: bytes) -> Iterator[zipfile.ZipFile]:
    with _unpacking():
        archive = zipfile.ZipFile(io.BytesIO(content))
    with archive:
        limits.MEMBERS.check(len(archive.infolist()))
        limits.UNPACKED_BYTES.check(sum(member.file_size for member in archive.infolist()))
        yield archive


def unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Read no more than the archive declares. A member that holds more fails its checksum."""
    with _unpacking(), archive.open(member) as file:
        return file.read(member.file_size + 1)


@contextmanager
def _unpacking() -> Iterator[None]:
    damage = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, ValueError)
    try:
        yield
    except (*damage, RuntimeError, OverflowError):
        raise InputError(
            "the file cannot be unpacked: it is damaged, cut short or locked with a password. "
            "Fetch or save it again."
        ) from None
