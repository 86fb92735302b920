import pytest

from qiskit_qsera.applications import Assets


@pytest.fixture
def read(tmp_path):
    def read(content, reader=Assets.from_prices, **options):
        path = tmp_path / "prices.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return reader(path, **options)

    return read
