"""Studying models on a history: one fit in depth, or many walked forward."""

__all__: list[str] = []
