"""The search for rules that fit a set of figures."""
