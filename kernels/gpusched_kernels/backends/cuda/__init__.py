"""The NVIDIA backend. `devices` and `geometry` import without the `cuda` extra; the rest need it."""
