"""What a model is: the public `Model` and its parameters, and its description as plain data."""
