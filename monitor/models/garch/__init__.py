"""The GARCH family. An estimator supplies parameters; every figure comes from `filter`."""

__all__: list[str] = []
