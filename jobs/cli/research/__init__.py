"""The commands that study files, and touch no record."""
