"""Benchmarks that drive whole programs. See docs/performance.md."""
