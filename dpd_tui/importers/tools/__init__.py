"""One module for each tool's files. Each knows its own by a signature, and passes over others."""
