"""Portfolios in the daily cycle: holdings, currencies, and the user's own P&L and VaR."""

__all__: list[str] = []
