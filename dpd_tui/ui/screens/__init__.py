"""A module or a folder for each page, and their base classes."""
