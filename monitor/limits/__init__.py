"""Holding a VaR against a limit in money, or against a fund's rule."""
