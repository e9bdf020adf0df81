"""The Explore page."""

from dpd_tui.ui.screens.explore.screen import Explore

__all__ = ["Explore"]
