"""A module for each tool whose files can be read.

Each knows its tool's files by a signature, such as the names in the header. Its functions return
None for any other file, and `dpd_tui.importers.formats` tries them in turn.
"""
