"""Designs, their seeds, and the SQLite file that holds their runs."""
