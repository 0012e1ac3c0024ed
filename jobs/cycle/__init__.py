"""The daily cycle. Start reading at daily.py."""

__all__: list[str] = []
