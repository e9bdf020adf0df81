"""Random number generators for kernels."""
