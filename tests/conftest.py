import os

# Numba reads this when it is imported. Kernels then refuse a bad index, and a value too wide for its field.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
