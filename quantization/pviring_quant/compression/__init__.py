"""From a trained run to a ring model. This needs torch."""
