"""Decoding a text file, however it was saved."""

from __future__ import annotations

import codecs
import re

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTAINERS = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "a spreadsheet or another office document",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    rb"7z\xbc\xaf": "a 7z archive",
    rb"(?s).{257}ustar {0,2}\0": "a tar archive",
}


def decode(data: bytes, name: str) -> str:
    """Bytes as text, with ``\\n`` for every line end and no byte-order mark.

    The content tells whether it is UTF-8, UTF-16, UTF-32 or Windows-1252.

    Raises:
        ValueError: It is not text. The message starts with ``name``.
    """
    text = _decoded(data, name).lstrip("\ufeff")
    # Windows writes \r\r\n when it translates line ends twice, and DOS ends a file with Ctrl-Z.
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text.rstrip("\x1a")


def _decoded(data: bytes, name: str) -> str:
    for start, kind in _CONTAINERS.items():
        if re.match(start, data):
            raise ValueError(f"{name} is {kind}. Unpack it, or save it as plain text.")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise ValueError(
        f"{name} is not text in UTF-8, UTF-16 or Windows-1252, or it is cut off. "
        "Save it again as UTF-8 text."
    )


def _encodings(data: bytes) -> list[str]:
    """The encodings to try, in order."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return [encoding]
    # Without a mark, UTF-16 shows in the zero byte that goes with each ASCII character.
    head = data[:4096]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return [encoding]
    return ["utf-8", "cp1252"]
