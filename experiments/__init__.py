"""Benchmarks, and the papers' experiments. `python -m experiments` lists them."""
