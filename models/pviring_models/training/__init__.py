"""From datasets to a trained run."""
