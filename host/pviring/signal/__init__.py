"""The causal front end in integers. Each module has a twin in firmware/lib/signal.

Stages take many frames at a time and keep their own history, so any chunking gives one result.
"""
