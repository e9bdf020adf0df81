"""The public Python functions, and `LiveRun`. Users import them from `dpd_tui` itself."""
