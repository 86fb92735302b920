import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QDK_PYTHON_TELEMETRY", "none")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public benchmark files, which are not part of the repository."""
    folder = os.environ.get("QSERA_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("QSERA_DATA does not name the folder of benchmark files")
    return Path(folder)
