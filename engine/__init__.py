"""The part of dpd-tui that loads models, runs them, and stores the results.

It is private: the public API is `dpd_tui.__all__`. Each of these packages imports only later ones.

- `store` plans the runs of a sweep, and keeps their results in an SQLite file.
- `workers` has the processes in which a model's code runs, on this machine or on a cluster.
- `loading` gets from a model's name to its description, and to a running simulation.
- `models` has the built-in models.
- `compiler` compiles a model's rules with numba.
- `interface` has the public `Model`, its parameters, and the plain data that describe a model.
"""

VERSION = "0.2.0"
"""The version of dpd-tui. Each release has its own, and a section of that name in CHANGELOG.md."""
FORMAT_VERSION = 1
"""The version of the CSV files' format. It covers their layout and the run that each seed gives."""
STORE_FORMAT = 3
"""The version of a store's layout, which docs/formats.md describes."""
