"""Scripts that measure speed, memory and accuracy. See docs/benchmarks.md."""
