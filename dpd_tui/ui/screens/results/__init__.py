"""The Results page."""

from dpd_tui.ui.screens.results.screen import ResultsPage

__all__ = ["ResultsPage"]
