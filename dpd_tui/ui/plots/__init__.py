"""Charts as lines of Rich text. Nothing here knows of Textual."""
