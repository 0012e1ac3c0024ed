"""VaR models. `catalogue.parse_model` turns a model string into one."""

__all__: list[str] = []
