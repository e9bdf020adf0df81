"""Users' own models: loading one, and writing a first one."""
