"""Tests two implementations of a model against each other, and plans the runs that this takes.

A comparison has two sides, A and B. `request` starts one, `sources` reads each side, `comparison`
holds the tests and the verdicts, and `output` writes them out. `over_time` finds where the
sides' series part: `parting` compares them run against run, and `divergence` tests many runs.
"""
