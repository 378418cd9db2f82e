"""Turns the kernels into machine code when the package is built. Only this package imports numba."""
