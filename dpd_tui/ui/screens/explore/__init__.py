"""The Explore page."""

from dpd_tui.ui.screens.explore.screen import ExplorePage

__all__ = ["ExplorePage"]
