"""All that knows Mesa. It is never imported here first: the user's code does that."""
