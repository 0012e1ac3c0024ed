"""Mail and report pages: Jinja2 templates, charts and the code that renders them."""

__all__: list[str] = []
