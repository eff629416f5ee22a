"""Benchmarks that drive whole programs. See docs/reference/performance.md."""
