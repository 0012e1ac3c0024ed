"""Revaluing a portfolio under past crises and under shocks."""
