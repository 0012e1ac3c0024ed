"""Explaining, verifying, annotating, correcting and exporting the record."""

__all__: list[str] = []
