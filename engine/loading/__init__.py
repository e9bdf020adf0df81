"""How a name becomes a model, and how a model's code is run."""
