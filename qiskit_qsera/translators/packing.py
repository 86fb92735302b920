"""Opening a file that may be compressed, within a limit on what it unpacks to."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePath
from typing import Any, NamedTuple

from ..model.limits import TooLargeError

MAX_FILE_BYTES = 64 << 20
"""Bytes of a file, both as stored and unpacked."""

_MAX_LAYERS = 3
_STREAMS: dict[str, tuple[bytes, Callable[[io.BytesIO], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00|\]\x00\x00", lzma.open),
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_SUFFIXES = re.compile(r"(\.(gz|bz2|xz|lzma|zip))+$", re.IGNORECASE)
_SYSTEM_FILES = re.compile(r"(^|/)(__MACOSX/.*|\.DS_Store|Thumbs\.db|)$")
_READ_ERRORS = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, UnicodeError)


class Unpacked(NamedTuple):
    """What a file holds. ``name`` is that of the content: ``a.lp`` for ``data/a.lp.xz``."""

    name: str
    data: bytes


def unpack(path: str | os.PathLike[str]) -> Unpacked:
    """The content of a file that is plain, compressed with gzip, bzip2 or xz, or alone in a zip.

    The first bytes tell which, not the name. A workbook is a zip too, and stays packed.

    Raises:
        OSError: The file cannot be opened.
        ValueError: It is too large or damaged. The message starts with its name.
    """
    name = os.fspath(path)
    with open(name, "rb") as file:
        data = file.read(MAX_FILE_BYTES + 1)
    _check_size(len(data), f"{name} is")
    inner = PurePath(name).name
    for _ in range(_MAX_LAYERS + 1):
        kind = next((k for k, (start, _) in _STREAMS.items() if re.match(start, data)), "zip")
        try:
            if kind in _STREAMS:
                with _STREAMS[kind][1](io.BytesIO(data)) as stream:
                    data = stream.read(MAX_FILE_BYTES + 1)
            elif data.startswith(_ZIP) and (member := _only_member(data, name)):
                inner, data = member
            else:
                return Unpacked(_SUFFIXES.sub("", inner), data)
        except (*_READ_ERRORS, NotImplementedError, MemoryError) as error:
            raise ValueError(
                f"{name} is packed with {kind}, and is cut off or damaged "
                f"({str(error)[:80] or type(error).__name__}). Get a new copy."
            ) from None
        _check_size(len(data), f"{name}, decompressed, is")
    raise ValueError(f"{name} is packed more than {_MAX_LAYERS} times over. Unpack it.")


def _only_member(data: bytes, name: str) -> Unpacked | None:
    """The one file in a zip archive, or None for a workbook."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [
            member for member in archive.infolist() if not _SYSTEM_FILES.search(member.filename)
        ]
        # zipfile stops at a member's stated size, but only for these two methods before it has
        # unpacked a whole block, which may be gigabytes.
        methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if any(member.flag_bits & 1 or member.compress_type not in methods for member in members):
            raise ValueError(f"{name} is a zip with a password or an unusual method. Unpack it.")
        names = [member.filename for member in members]
        workbook = "[Content_Types].xml" in names or "mimetype" in names
        if len(members) != 1 and not workbook:
            listed = "".join(f", {name[:40]!r}" for name in names[:3]) + ", ..." * (len(names) > 3)
            raise ValueError(
                f"{name} is a zip of {len(names):,} files{listed}. It must hold exactly one: "
                "unpack the one that you want."
            )
        _check_size(sum(member.file_size for member in members), f"{name}, decompressed, is")
        if workbook:
            return None
        with archive.open(members[0]) as stream:
            return Unpacked(PurePath(names[0]).name, stream.read(MAX_FILE_BYTES + 1))


def _check_size(size: int, subject: str) -> None:
    if size > MAX_FILE_BYTES:
        raise TooLargeError(
            f"{subject} larger than the limit of {MAX_FILE_BYTES >> 20} MiB. Use a smaller file."
        )
