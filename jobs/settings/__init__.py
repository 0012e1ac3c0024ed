"""The settings file and the environment."""

__all__: list[str] = []
