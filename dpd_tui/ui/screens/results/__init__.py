"""The Results page, which shows every table and chart of the open sweep, one at a time.

`offers` lists the tables and charts that suit a sweep. `fields` works out which options apply to
one of them, and `form` shows those as fields. `view` makes the table or chart in the background,
and `screen` is the page itself, with its keys.
"""

from dpd_tui.ui.screens.results.screen import ResultsPage

__all__ = ["ResultsPage"]
