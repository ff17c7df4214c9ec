"""Datasets, architectures, training and evaluation. Modules are internal."""
