"""The live run, which goes on whichever page is in view."""
