"""What a chart shows, as plain data, and the modules that draw it."""
