from contextlib import contextmanager

import pytest

from pviring.link.channel import Channel, open_port
from pviring_hil.build import build_firmware
from pviring_hil.emulator import serial_process


@pytest.fixture(scope="session")
def native_port():
    """Starts the firmware under ASan and UBSan, and yields its serial port's name."""
    return lambda model: serial_process([str(build_firmware(model, "native").elf)])


@pytest.fixture(scope="session")
def native_channel(native_port):
    @contextmanager
    def start(model):
        with native_port(model) as name, open_port(name) as port:
            yield Channel(port, "native", timeout_s=5)

    return start
