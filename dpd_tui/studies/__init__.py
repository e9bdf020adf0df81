"""The published studies that `dpd-tui replicate` repeats, with a module for each paper.

`study.py` says what a study consists of, and `register.py` lists the studies. `replication.py` runs
one and writes its files, with the charts from `figures.py`.
"""
