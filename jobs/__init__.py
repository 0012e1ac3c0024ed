"""The outside world: command line, settings, prices, the daily cycle, the scheduler and mail."""

__all__: list[str] = []
