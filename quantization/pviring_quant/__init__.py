"""Quantizers, the integer reference and the C header generator. Modules are internal."""
