"""The tables and figures of a store: a module for each kind, listed in `register`."""
