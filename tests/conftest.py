import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("VARMON_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("VARMON_REFERENCE_DATA does not name the folder of reference data")
    return Path(folder).resolve()
