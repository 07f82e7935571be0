"""The compiled half of gpusched: arrays in, arrays out. All of it is private to gpusched."""

__all__: list[str] = []
