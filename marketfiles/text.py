"""Bytes as text, however an editor or a spreadsheet saved them."""

import codecs
import re

from marketfiles.faults import within
from schedmodel.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# Western languages have few accents in a row, and cp1252 leaves five bytes undefined.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
_SAMPLE = 4096


def decode(content: bytes, name: str, names_matter: bool = False) -> str:
    """Return the text of a file, without byte-order marks and with `\\n` line ends.

    If `names_matter`, a code page that could only be guessed is refused.
    """
    with within(name):
        try:
            text = _decode(content, names_matter)
        except UnicodeDecodeError as error:
            raise InputError(
                f"byte {error.start + 1} is not {error.encoding.upper()} text, so the file is "
                "damaged or cut short. Save it again as UTF-8."
            ) from None
        # Files joined end to end keep their marks, and DOS tools end a file with Ctrl-Z.
        text = text.replace("\ufeff", "").removesuffix("\x1a")
        if _CONTROL.search(text, 0, _SAMPLE) or "\x00" in text:
            raise InputError("this is not a text file, or it is damaged. Save it again as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(content: bytes, names_matter: bool) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    even, odd = content[0:_SAMPLE:2], content[1:_SAMPLE:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return content.decode(encoding)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return _mostly_utf8(content) or content.decode(_code_page(content, names_matter), "replace")


def _mostly_utf8(content: bytes) -> str | None:
    """UTF-8 into which an older editor has put a few bytes of its own."""
    sound = content.decode("utf-8", "ignore")
    stray_bytes = len(content) - len(sound.encode())
    if len(sound) - len(sound.encode("ascii", "ignore")) < stray_bytes:
        return None
    return _STRAY_BYTE.sub(
        lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"),
        content.decode("utf-8", "surrogateescape"),
    )


def _code_page(content: bytes, names_matter: bool) -> str:
    """Digits are the same in every page, so a wrong choice can garble only a name."""
    if not _NOT_WESTERN.search(content):
        return "cp1252"
    if names_matter:
        raise InputError(
            "its code page can only be guessed, which garbles names. Save it as UTF-8."
        )
    from charset_normalizer import from_bytes

    telling = b"\n".join([line for line in content.splitlines() if not line.isascii()][:100])
    best = from_bytes(telling[: 16 * _SAMPLE], cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
