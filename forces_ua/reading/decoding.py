"""Converts a file's bytes to UTF-8, in whichever encoding it was saved."""

import codecs
import re
from pathlib import Path

from forces_ua.errors import InputError
from forces_ua.reading import limits

WESTERN = "cp1252"
_JAPANESE = re.compile(rb"[\x81-\x83][\x40-\xfc]|(?:[\x88-\x9f][\x40-\xfc]){2}")
_HALF_WIDTH = re.compile("[\uff66-\uff9f]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, count: int = -1) -> bytes:
    try:
        limits.refuse_past(limits.FILE_BYTES, path.stat().st_size, "bytes", path.name)
        with path.open("rb") as file:
            return file.read(count)
    except PermissionError:
        raise InputError(f"Cannot open {path}: access is denied. Is it open in another program?") from None
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from None


def as_utf8(data: bytes, name: str, encoding: str | None = None) -> tuple[bytes, bool]:
    """Returns the text without its byte-order mark, and whether the Western code page had to be assumed."""
    encoding = next(
        (marked for mark, marked in _MARKS if data.startswith(mark)), encoding or _unmarked_utf16(data)
    )
    assumed = False
    if encoding or not data.isascii():
        try:
            text = data.decode(encoding or "utf-8")
        except LookupError:
            raise InputError(
                f'{name}: unknown encoding "{encoding}". Expected one such as "utf-8", "cp1252" or "cp932".'
            ) from None
        except UnicodeError as error:
            if encoding:
                before = data[: getattr(error, "start", 0)]
                line = before.count(b"\n") + 1
                raise InputError(
                    f"{name}, line {line}: the text is not valid {encoding}. Save the file again as UTF-8."
                ) from None
            japanese = _shift_jis(data)
            text, assumed = japanese or data.decode(WESTERN, errors="replace"), not japanese
        data = text.replace("\ufeff", "").encode(errors="replace")
    data = data.rstrip(b"\x00\x1a")  # a logger's padding, and DOS's end of file
    if b"\x00" in data:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(
            f"{name}, line {line}: found a zero byte. The file is damaged, or is not text, a workbook, "
            "Parquet, TDMS or MATLAB's. Export it again."
        )
    return data, assumed


def _shift_jis(data: bytes) -> str | None:
    """Returns the text if it is valid Shift JIS with what Western text lacks: kana, Greek or two kanji."""
    try:
        text = data.decode("cp932")
    except UnicodeError:
        return None
    # Half-width kana are what the accented and Cyrillic letters of other code pages turn into.
    return text if _JAPANESE.search(data) and not _HALF_WIDTH.search(text) else None


def _unmarked_utf16(data: bytes) -> str | None:
    """Recognises UTF-16 without a byte-order mark by a zero in every other byte, and returns its encoding."""
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None
