"""The figures that `dpd-tui plot` makes, as charts."""
