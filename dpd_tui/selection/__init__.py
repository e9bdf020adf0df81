"""The grammar of `--where` and `--measure`, for stores and files alike."""
