"""Models that users write: the public interface, and how such a model is loaded and run."""
