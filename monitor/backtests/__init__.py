"""Judging a run of VaR forecasts by its hits."""

__all__: list[str] = []
