"""From other tools' files to runs."""
