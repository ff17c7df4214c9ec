"""What needs a whole recording and its reference pressure: alignment, pairing and quality rules."""
