"""Tables, charts and commands as plain data, and how each is written."""
