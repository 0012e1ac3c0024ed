"""Composing, queueing and delivering mail."""

__all__: list[str] = []
