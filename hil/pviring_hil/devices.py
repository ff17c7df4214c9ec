"""Opens whatever `--device` names."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from pviring.errors import PviringError
from pviring.link.channel import Channel, open_port
from pviring.link.device import Device
from pviring.link.live import LiveRing
from pviring.link.ring import SerialRing
from pviring_hil.build import Firmware, build_firmware
from pviring_hil.emulator import EMULATOR_TIMEOUT_S, emulator_command
from pviring_hil.mailbox import mailbox_child, open_mailbox
from pviring_quant.footprint import NUCLEO
from pviring_quant.model import RingModel
from pviring_quant.model_file import load_model
from pviring_quant.reference import ReferenceDevice

MODELLED_BOARD = "emulator-nucleo"
OVER_BLUETOOTH = "emulator-ble"
EMULATED = ("emulator", MODELLED_BOARD, OVER_BLUETOOTH)


def is_bluetooth(name: str) -> bool:
    return name.lower().startswith("ble:")


@contextmanager
def open_device(name: str, model: RingModel) -> Iterator[Device]:
    if name == "reference":
        yield ReferenceDevice(model)
    elif name == OVER_BLUETOOTH:
        from pviring_hil.ble.device import open_paired

        with open_paired(model) as replay:
            yield replay
    else:
        with open_ring(name, model) as ring:
            yield ring


@contextmanager
def open_ring(name: str, model: RingModel) -> Iterator[SerialRing]:
    """A device that runs the firmware."""
    if name == "reference":
        raise PviringError("the reference cannot be compared with itself; use --device emulator")
    if name == OVER_BLUETOOTH or is_bluetooth(name):
        raise PviringError(f"{name}: Bluetooth cannot carry this; use a serial port or emulator")
    with ExitStack() as stack:
        if name == "emulator":
            channel = stack.enter_context(emulated_channel(build_firmware(model)))
        elif name == MODELLED_BOARD:
            channel = _modelled_channel(name, model)
        else:
            channel = Channel(stack.enter_context(open_port(name)), name)
        yield SerialRing(channel, model.identity)


@contextmanager
def open_live_ring(
    name: str, model_name: str, resistors_ohm: tuple[float, ...] | None = None
) -> Iterator[LiveRing]:
    """A device with a front end. An emulated one wears a simulated finger, or the resistors."""
    if name == "reference":
        raise PviringError(
            "the reference has no front end; use a serial port, or --device emulator"
        )
    if name == OVER_BLUETOOTH:
        raise PviringError(f"{name}: is for `run` and `monitor`; use --device emulator")
    if is_bluetooth(name):
        from pviring.link.adapter import open_adapter

        with open_adapter(name) as ring:
            yield ring
    elif name in EMULATED:
        yield LiveRing(_modelled_channel(name, load_model(model_name), resistors_ohm))
    else:
        with open_port(name) as port:
            yield LiveRing(Channel(port, name))


def _modelled_channel(
    name: str, model: RingModel, resistors_ohm: tuple[float, ...] | None = None
) -> Channel:
    from pviring_hil.nucleo.board import Board
    from pviring_hil.nucleo.loads import FingerLoad, ResistorLoad

    load = ResistorLoad(resistors_ohm) if resistors_ohm else FingerLoad()
    board = Board(build_firmware(model, NUCLEO).elf, load)
    return Channel(board, name, clock=board)


@contextmanager
def emulated_channel(firmware: Firmware, count_instructions: bool = False) -> Iterator[Channel]:
    command = emulator_command(firmware.elf, count_instructions)
    with open_mailbox() as mailbox, mailbox_child(command, mailbox) as (port, _):
        yield Channel(port, "emulator", EMULATOR_TIMEOUT_S)
