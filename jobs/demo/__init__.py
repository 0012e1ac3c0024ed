"""The offline demo."""

__all__: list[str] = []
