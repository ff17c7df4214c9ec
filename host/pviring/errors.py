"""Failures that a user can act on, and notices about input that was repaired."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

notices = logging.getLogger("pviring")


class PviringError(Exception):
    """The command cannot go on. The message is one line: the file, the place and the cause."""


class NoRoomError(PviringError):
    """The machine is at fault, not the input, so no other input is worth trying."""


class DeviceError(PviringError):
    """A ring cannot be reached, or answers in a way that the protocol does not allow."""


def require_extra(extra: str, *modules: str) -> None:
    for module in modules:
        if not find_spec(module):
            raise PviringError(
                f"this needs {module}; in pviring's folder, run: pip install '.[{extra}]'"
            )


@contextmanager
def optional() -> Iterator[None]:
    """For input that the work can do without, such as an ECG whose leads were off."""
    try:
        yield
    except NoRoomError:
        raise
    except PviringError as error:
        notices.warning("%s; going on without it", error)
