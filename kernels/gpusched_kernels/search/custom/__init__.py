"""Searches that are put together from users' own phases."""
