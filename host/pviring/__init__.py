"""The ring's host side: recordings, imaging, the front end, the simulator and the device link.

The names in `__all__` are public, and docs/python.md describes them. Every module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pviring.errors import PviringError

if TYPE_CHECKING:
    from pviring._api import (
        Recording,
        Signal,
        analyze,
        command,
        read_recording,
        simulate,
        write_recording,
    )

__all__ = [
    "PviringError",
    "Recording",
    "Signal",
    "analyze",
    "command",
    "read_recording",
    "simulate",
    "write_recording",
]


def __getattr__(name: str) -> Any:
    """They load on first use, so that the command line starts without NumPy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("pviring._api"), name)
