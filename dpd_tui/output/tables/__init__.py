"""The typed table, its formats, reports, and saving files."""
