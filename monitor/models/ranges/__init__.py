"""Volatility from the day's open, high, low and close."""
