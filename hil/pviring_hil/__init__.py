"""Builds the firmware, runs it, and holds it to the reference. Modules are internal."""
