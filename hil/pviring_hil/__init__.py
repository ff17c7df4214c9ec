"""Building, flashing and running the firmware, and holding it to the reference.

The names in `__all__` are public, and docs/python.md describes them. Every module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pviring_hil._api import estimate_pressure, make_images

__all__ = ["estimate_pressure", "make_images"]


def __getattr__(name: str) -> Any:
    """They load on first use, so that the command line starts without NumPy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("pviring_hil._api"), name)
