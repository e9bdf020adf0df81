"""Runs the command line, for `python -m dpd_tui`."""

from dpd_tui.cli import main

main()
