"""The `varmon` command. Each command imports what it needs when it runs, to start fast."""

from jobs.cli.app import main

__all__ = ["main"]
