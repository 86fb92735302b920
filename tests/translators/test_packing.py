import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from qiskit_qsera.translators import packing
from qiskit_qsera.translators.packing import unpack

DATA = b"p cnf 2 1\n1 2 0\n" * 20


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE),
    "zip": lambda data: zipped({"a.cnf": data}),
}


@pytest.fixture
def read(tmp_path):
    def read(data, name="a.cnf"):
        (tmp_path / name).write_bytes(data)
        return unpack(tmp_path / name)

    return read


@pytest.mark.parametrize("suffix", PACKERS)
class TestEachPacking:
    def test_content_tells_the_packing(self, read, suffix):
        data = PACKERS[suffix](DATA)
        assert read(data, f"a.cnf.{suffix.upper()}") == read(data) == ("a.cnf", DATA)
        assert read(gzip.compress(data)) == read(DATA, f"a.cnf.{suffix}") == ("a.cnf", DATA)

    def test_every_cut_is_refused(self, read, suffix):
        data = PACKERS[suffix](DATA)
        for length in range(10, len(data)):
            with pytest.raises(ValueError, match="cut off or damaged"):
                read(data[:length])

    def test_limit_holds_for_what_it_unpacks_to(self, read, suffix, monkeypatch):
        monkeypatch.setattr(packing, "MAX_FILE_BYTES", 300)
        assert read(PACKERS[suffix](b"a" * 300)).data == b"a" * 300
        with pytest.raises(ValueError, match="decompressed, is larger than the limit"):
            read(PACKERS[suffix](b"a" * 301))


def test_limit_holds_for_a_plain_file_and_a_workbook(read, monkeypatch):
    monkeypatch.setattr(packing, "MAX_FILE_BYTES", 300)
    for data in (b"a" * 301, zipped({"mimetype": "", "sheet": "a" * 301})):
        with pytest.raises(ValueError, match="is larger than the limit"):
            read(data)


def test_zip_names_its_content_and_a_workbook_stays_packed(read):
    members = {"models/": "", "models/b.lp": DATA, "__MACOSX/models/._b.lp": "x", ".DS_Store": "x"}
    assert read(zipped(members), "download.zip") == ("b.lp", DATA)
    workbook = zipped({"[Content_Types].xml": "", "xl/workbook.xml": ""})
    assert read(workbook, "a.xlsx") == read(zipped({"a.xlsx": workbook})) == ("a.xlsx", workbook)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped({"a.lp": "", "b.lp": ""}), "zip of 2 files, 'a.lp', 'b.lp'"),
        (zipped({}), "zip of 0 files"),
        (zipped({"a.lp": DATA}, zipfile.ZIP_BZIP2), "unusual method"),
        (bz2.compress(bz2.compress(bz2.compress(bz2.compress(DATA)))), "more than 3 times"),
    ],
    ids=["two", "none", "method", "layers"],
)
def test_refusals(read, data, message):
    with pytest.raises(ValueError, match=message):
        read(data)
