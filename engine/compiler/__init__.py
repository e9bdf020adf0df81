"""Compiles kernels, and the methods of a `Model`, with numba."""
