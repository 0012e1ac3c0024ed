import pytest

from jobs.files.hints import FileHints
from jobs.files.prices import read_prices


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and read it."""

    def save_and_read(content, name="prices.csv", **hints):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_prices(path, FileHints(**hints))

    return save_and_read
