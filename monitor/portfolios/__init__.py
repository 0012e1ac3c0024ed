"""The risk of a book of holdings, in money."""

__all__: list[str] = []
