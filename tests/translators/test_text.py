import gzip
import tarfile

import pytest

from qiskit_qsera.translators.packing import unpack
from qiskit_qsera.translators.text import decode

CONTENT = "prix en €\n\ncafé 1\n"


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "file").write_bytes(data)
        return decode(unpack(tmp_path / "file").data, str(tmp_path / "file"))

    return read


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_line_ends_and_gzip(read, encoding):
    for line_end in ("\n", "\r\n", "\r", "\r\r\n"):
        data = (CONTENT.replace("\n", line_end) + "\x1a").encode(encoding)
        assert read(data) == read(gzip.compress(data, mtime=0)) == CONTENT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CONTENT.encode("utf-16")[:-1], "cut off"),
        (b"p cnf 1 1\n1 0\n\0\0", "not text"),
        (b"\xd0\xcf\x11\xe0rest", "spreadsheet"),
        (b"\x28\xb5\x2f\xfdrest", "Zstandard"),
        (tarfile.TarInfo("a.lp").tobuf(), "tar archive"),
    ],
)
def test_refusals(read, data, message):
    with pytest.raises(ValueError, match=message):
        read(data)
