"""Programs the Nucleo through pyOCD, and reads the image back."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyocd.core.exceptions import Error as ProbeError
from pyocd.core.helpers import ConnectHelper
from pyocd.core.session import Session
from pyocd.flash.loader import FlashLoader

from pviring.errors import DeviceError
from pviring_hil.flash_image import FLASH_START

_OPTIONS = {
    "target_override": "stm32h723xx",
    # The firmware sleeps most of the time, and a sleeping core does not answer.
    "connect_mode": "under-reset",
    "frequency": 4_000_000,
    # Unlocking a protected chip would erase the ring's storage.
    "auto_unlock": False,
    "no_config": True,
    "hide_programming_progress": True,
}


def find_probe(wanted: str | None) -> Any:
    """`wanted` is part of a probe's unique ID."""
    with _pyocd_errors("cannot look for probes"):
        probes = ConnectHelper.get_all_connected_probes(blocking=False)
    if not probes:
        raise DeviceError(
            "no debug probe was found; plug in the Nucleo's ST-LINK port (CN1). On Linux it also "
            "needs a udev rule: see docs/hardware.md"
        )
    matching = [probe for probe in probes if (wanted or "").lower() in probe.unique_id.lower()]
    if len(matching) != 1:
        found = ", ".join(f"{probe.unique_id} ({probe.description})" for probe in probes)
        problem = "several probes are connected" if matching else f'no probe is "{wanted}"'
        raise DeviceError(f"{problem}; choose with --probe from: {found}")
    return matching[0]


def program(probe: Any, image: bytes) -> int | None:
    """Erases only the sectors that the image covers. Returns the first address that reads wrongly.

    The ring is restarted only if there is none.
    """
    session = Session(probe, options=_OPTIONS)
    with _pyocd_errors(f"probe {probe.unique_id} cannot program an STM32H723"), session:
        target = session.target
        target.reset_and_halt()
        loader = FlashLoader(session, chip_erase="sector", smart_flash=False, keep_unwritten=False)
        loader.add_data(FLASH_START, image)
        loader.commit()
        target.reset_and_halt()
        written = bytes(target.read_memory_block8(FLASH_START, len(image)))
        if written != image:
            session.options["resume_on_disconnect"] = False
            return FLASH_START + next(at for at, byte in enumerate(image) if written[at] != byte)
        target.reset()
    return None


@contextmanager
def _pyocd_errors(doing: str) -> Iterator[None]:
    """One line, in place of pyOCD's log and traceback. It checks the chip's ID with an assert."""
    logger = logging.getLogger("pyocd")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    except (ProbeError, OSError, AssertionError) as error:
        raise DeviceError(f"{doing}: {str(error) or type(error).__name__}") from error
    finally:
        logger.setLevel(level)
