"""Simulates. Private to dpd-tui: the public API is `dpd_tui.__all__`."""

VERSION = "0.2.0"
"""Each release has its own, and a section of that name in CHANGELOG.md."""
FORMAT_VERSION = 1
"""Of CSV files. It covers their layout and the run that each seed gives."""
STORE_FORMAT = 3
