"""Failures that a user can act on, and notices about input that was repaired."""

import logging
import shlex
import sys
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
            installer = [sys.executable, "-m", "pip", "install"]
            if not find_spec("pip"):
                installer = ["uv", "pip", "install", "--python", sys.executable]
            command = shlex.join([*installer, *_requirements(extra)])
            raise PviringError(f"this needs {module}, of the extra [{extra}]; run: {command}")


def _requirements(extra: str) -> Iterator[str]:
    """By their own names: pviring is on no index, and its folder may be gone."""
    from importlib.metadata import requires

    from packaging.requirements import Requirement

    for wanted in map(Requirement, requires("pviring") or ()):
        marker = wanted.marker
        if marker and marker.evaluate({"extra": extra}) and not marker.evaluate({"extra": ""}):
            if wanted.name == "pviring":
                yield from (each for other in wanted.extras for each in _requirements(other))
            else:
                yield f"{wanted.name}{wanted.specifier}"


@contextmanager
def optional() -> Iterator[None]:
    """For input that the work can do without, such as an ECG whose leads were off."""
    try:
        yield
    except NoRoomError:
        raise
    except PviringError as error:
        notices.warning("%s; going on without it", error)
