"""Returns against VaR: PNG for the mail, inline SVG for the pages. No user's text is drawn."""

__all__: list[str] = []
