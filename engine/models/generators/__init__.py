"""The random number generators of the built-in models, both compiled and as plain Python."""
