"""`pviring run`: a recording through a ring model or a float run, and on to the aorta."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pviring.arrays import FloatArray
from pviring.errors import PviringError, notices, require_extra
from pviring.link.records import Beat
from pviring.offline.labelling import Pulse
from pviring.offline.pulse import PulseKind, pulse_frames, usual_pulse
from pviring.options import ReadOptions
from pviring.recordings.people import Person
from pviring.recordings.recording import Recording
from pviring.recordings.replay import Replay
from pviring.signal.layouts import layout_for
from pviring.signal.sampler import BEAT_SAMPLES
from pviring_hil.devices import open_device
from pviring_hil.run import check_cuffs, parse_cuffs, run_frames
from pviring_models.central import CentralModel
from pviring_models.runs import CENTRAL, Run, is_run, load_run
from pviring_quant.model_file import load_model


class Replayer:
    """It refuses what does not go together before any recording is read."""

    def __init__(
        self, model: str, device: str, person: Person, central_run: str | None, central: bool
    ) -> None:
        self._device, self._person = device, person
        self._model = load_run(model) if is_run(model) else load_model(model, for_pressure=True)
        if isinstance(self._model, Run):
            _check_float(self._model, device)
            self.points = self._model.settings.architecture.points
        else:
            self.points = self._model.network.size(self._model.network.sequence[-1].name)
        self._reads_scalograms = (
            isinstance(self._model, Run) and self._model.front_end == "scalogram"
        )
        if np.isfinite(person.facts).any() and not self._reads_scalograms:
            notices.warning("%s: makes no use of age, sex, height or weight", model)
        self._central = (
            CentralModel(load_run(central_run or CENTRAL)) if central or central_run else None
        )
        if self._central and self.points != BEAT_SAMPLES:
            raise PviringError(f"--central needs a waveform, and {model} gives only SBP and DBP")

    def replay(
        self,
        recording: Recording,
        kind: PulseKind | None,
        options: ReadOptions,
        cuffs: Sequence[str],
    ) -> tuple[Replay, list[Beat]]:
        layout = self._model.layout
        kind = kind or (usual_pulse(recording) if layout.channels == 1 else "impedance")
        measured = pulse_frames(recording, kind, options)
        if self._reads_scalograms:
            layout = layout_for(measured, "image")
        if len(measured.protocol.channels) == layout.channels == 1:
            measured = replace(measured, protocol=layout.protocol)
        frames = Replay(measured, layout.protocol, layout.reads_reactance)
        readings = parse_cuffs(cuffs, frames.start_s, len(frames))
        if not isinstance(self._model, Run):
            with open_device(self._device, self._model) as device:
                return frames, run_frames(device, frames, readings)
        from pviring_models.estimates import estimate_beats

        pulse = Pulse.of(measured, layout, ())
        beats = estimate_beats(self._model, recording, pulse, self._person, readings)
        check_cuffs(beats, readings)
        return frames, beats

    def central_mmhg(self, beats: Sequence[Beat]) -> FloatArray | None:
        return self._central.of_beats(beats) if self._central else None


def _check_float(run: Run, device: str) -> None:
    if run.front_end == "pressure":
        raise PviringError(
            f"{run.folder.name}: estimates central pressure; use --central-model, "
            "with a recording of the ring's, or `evaluate` for one of catheters"
        )
    if run.front_end == "paper":
        raise PviringError(f"{run.folder}: cuts its beats by a reference pressure; use `evaluate`")
    if device != "reference":
        advice = "`pviring quantize` it" if run.settings.architecture.for_ring else "drop --device"
        raise PviringError(f"{run.folder.name}: is a float run, for the host only; {advice}")
    require_extra("train", "torch")
