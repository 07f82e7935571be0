"""What kernels are written in: records, primitives and random numbers, the same on every backend."""
