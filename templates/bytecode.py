"""Compiled templates, kept in `__pycache__` as Python keeps its own."""

import hashlib
from contextlib import suppress
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

_PACKAGE = Path(__file__).parent


class Bytecode(jinja2.FileSystemBytecodeCache):
    """Whatever goes wrong with it, the template is compiled again."""

    def __init__(self) -> None:
        super().__init__(str(_PACKAGE / "__pycache__"), "%s.jinja")
        # Jinja builds its options into the code, and the results of filters on constants.
        self._stamp = hashlib.sha256(jinja2.__version__.encode())
        for path in sorted(_PACKAGE.rglob("*.py")):
            self._stamp.update(path.read_bytes())

    def get_source_checksum(self, source: str) -> str:
        return self._stamp.hexdigest() + super().get_source_checksum(source)

    def load_bytecode(self, bucket: Bucket) -> None:
        try:
            super().load_bytecode(bucket)
        except Exception:
            bucket.reset()

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(exist_ok=True)
            super().dump_bytecode(bucket)
            Path(self._get_cache_filename(bucket)).chmod(0o644)  # an image runs as another user
