"""Simulates. Private to dpd-tui: the public API is `dpd_tui.__all__`."""

VERSION = "0.1.0"
FORMAT_VERSION = 1
"""Covers the layout of stored files and the run that each seed gives."""
USER_STORE_FORMAT = 2
"""A store of a user's model also has its description, its source and its series."""
