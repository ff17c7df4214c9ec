"""Ring models for other runtimes."""
