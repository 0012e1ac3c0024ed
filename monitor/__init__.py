"""The mathematics: models, backtests and the walk-forward loop. No input or output."""

__all__: list[str] = []
