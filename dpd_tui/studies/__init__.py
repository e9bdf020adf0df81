"""Published studies, a module for each paper."""
