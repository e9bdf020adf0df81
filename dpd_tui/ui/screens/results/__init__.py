"""The Results page."""

from dpd_tui.ui.screens.results.screen import Results

__all__ = ["Results"]
