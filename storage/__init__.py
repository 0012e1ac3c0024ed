"""DuckDB: migrations, reads, writes and the audit copy."""

__all__: list[str] = []
