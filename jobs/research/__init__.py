"""Research on files and tickers, with no settings or database."""

__all__: list[str] = []
