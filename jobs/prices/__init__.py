"""Where prices come from, and the checks that turn them into returns."""

__all__: list[str] = []
