"""What lets someone else check a store: a package of it, and the repeating of its runs."""
