"""`python -m jobs` is the `varmon` command."""

from jobs.cli import main

main()
