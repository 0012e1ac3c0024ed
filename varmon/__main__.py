"""The `varmon` command, and `python -m varmon`."""

from jobs.cli import main

__all__ = ["main"]

if __name__ == "__main__":
    main()
