"""Failures that a user can act on, and notices about input that was repaired."""

import logging

notices = logging.getLogger("pviring")


class PviringError(Exception):
    """The command cannot go on. The message is one line: the file, the place and the cause."""


class DeviceError(PviringError):
    """A ring cannot be reached, or answers in a way that the protocol does not allow."""
