"""Numbers in, typed results out. Private to dpd-tui: the public API is `dpd_tui.__all__`.

SciPy's parts are reached as `scipy.special`, so that each loads on first use.
"""
