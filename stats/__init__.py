"""Numbers in, typed results out. Private to dpd-tui: the public API is `dpd_tui.__all__`."""
