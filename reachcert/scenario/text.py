"""Reading a text file however an editor or a spreadsheet saved it."""

import codecs
from pathlib import Path

from ..errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}


def read_text(path: Path, limit: int) -> str:
    """The file's text with plain line ends. Bytes that are neither marked, UTF-16 nor UTF-8 are read as Windows-1252.

    Digits and punctuation are the same in every legacy code page, so a wrong guess can only misspell a name.
    """
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be opened: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than {limit:,} bytes")
    if data.startswith(_WORKBOOKS):
        raise InputError(
            f"{path}: this is a workbook or an archive, not text; save it as text, such as CSV"
        )
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) / 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path}: not valid {encoding} at byte {error.start}") from None
        text = data.decode("utf-8", "surrogateescape").translate(_LEGACY)
    return (
        text.lstrip("\ufeff")
        .rstrip("\x1a")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace("\r", "\n")
    )
