"""Scripts that measure speed, memory and accuracy. See docs/development.md."""
