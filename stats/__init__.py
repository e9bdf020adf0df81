"""The statistical methods. Each takes numbers and returns a typed result.

A method that cannot be applied to its input returns `Undefined`, which holds the reason, and does
not raise an error. The package is private to dpd-tui, whose public API is `dpd_tui.__all__`.

The modules write `import scipy` and then `scipy.special`, so that each part of SciPy loads on
first use.
"""
