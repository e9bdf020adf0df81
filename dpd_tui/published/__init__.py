"""Published figures, and how to test against them."""
