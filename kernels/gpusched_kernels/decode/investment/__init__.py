"""Decoding for resource investment, where each individual hires its own levels and activities may pause."""
