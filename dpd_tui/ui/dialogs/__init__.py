"""Small screens that open over a page."""
