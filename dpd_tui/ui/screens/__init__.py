"""The explorer's pages, with a module or a folder for each, and their base classes."""
