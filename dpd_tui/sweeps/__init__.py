"""Starting and resuming sweeps."""
