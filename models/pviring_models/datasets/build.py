"""Reads, aligns and labels each session of a folder, and writes the dataset."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path

import h5py

from pviring.errors import NoRoomError, PviringError, notices, optional
from pviring.offline.alignment import Alignment, AlignmentError
from pviring.offline.labelling import (
    Clocks,
    FrontEndName,
    Pulse,
    Reference,
    align_clocks,
    label_beats,
)
from pviring.offline.pulse import PulseKind, ppg_frames
from pviring.offline.rules import Flag
from pviring.options import ReadOptions
from pviring.progress import track
from pviring.recordings.files import checked_frames, read_source
from pviring.recordings.frames import Frames
from pviring.recordings.recording import Recording
from pviring.recordings.sources import Listing, Source, file_source, list_sources
from pviring.recordings.wfdb_record import header_of
from pviring.signal.layout import InputKind
from pviring_models.datasets.file import Recipe, SessionFacts, append_session, write_recipe
from pviring_models.datasets.sessions import MAX_CANDIDATES, Session, plan_sessions
from pviring_models.datasets.summary import Outcome, Summary, summarize
from pviring_models.layouts import layout_for

# A monitor delays its PPG by up to a second, so sharing a file does not put it on the clock.
_DELAYED_IN_ONE_FILE: PulseKind = "ppg"


@dataclass(frozen=True)
class Request:
    front_end: FrontEndName
    signal: PulseKind | None
    """None for impedance, if any recording has it."""
    input_kind: InputKind
    same_clock: bool
    subject_depth: int | None
    allowed: Flag
    options: ReadOptions


def build_dataset(source: Path, out: Path, request: Request, skip: frozenset[Path]) -> Summary:
    """A session that cannot be used is refused alone. It is an error if all are."""
    is_folder = source.is_dir()
    if not (source.exists() or header_of(source)):
        raise PviringError(f"{source}: No such file or directory")
    listing = list_sources(source, skip) if is_folder else Listing([file_source(source)])
    root = source if is_folder else source.parent
    has_impedance = any("impedance" in found.contents for found in listing.sources)
    kind = request.signal or ("impedance" if has_impedance else "ppg")
    sessions = plan_sessions(root, listing.sources, kind, request.subject_depth)
    if not sessions:
        nothing = f"{source}: holds no {request.signal or 'impedance or PPG'} recording"
        raise PviringError(next(iter(listing.unreadable), nothing))

    with h5py.File(out, "w") as file:
        builder = _Builder(file, request, kind)
        outcomes = [builder.add(session) for session in track(sessions, "Sessions")]
    refusals = [outcome.refusal for outcome in outcomes if outcome.refusal]
    for problem in (*listing.unreadable, *refusals[builder.recipe is None :]):
        notices.warning("left out %s", problem)
    if builder.recipe is None:
        unknown = ", ".join(path.name for path in listing.ignored[:3])
        lacks_pressure = unknown and not sessions[0].pressures
        raise PviringError(refusals[0] + (f"; not recognized: {unknown}" if lacks_pressure else ""))
    used = {path for outcome in outcomes for path in outcome.paths}
    unused = [found.path for found in listing.sources if found.path not in used]
    return Summary(root, builder.recipe, outcomes, listing.unreadable, unused + listing.ignored)


class _Builder:
    def __init__(self, file: h5py.File, request: Request, kind: PulseKind) -> None:
        self._file, self._request, self._kind = file, request, kind
        self.recipe: Recipe | None = None
        """Set by the first session that is kept."""
        self._last_reference: tuple[tuple[Source, Source | None], Reference] | None = None
        self._subjects: dict[str, int] = {}
        self._owners: dict[Source, str] = {}
        self._kept: dict[bytes, tuple[str, Source]] = {}

    def add(self, session: Session) -> Outcome:
        with _collected_notes() as notes:
            try:
                return replace(self._add(session), notes=notes)
            except NoRoomError:
                raise
            except PviringError as error:
                paths = (session.pulse.path,)
                return Outcome(session.name, session.subject, paths, notes, refusal=str(error))

    def _add(self, session: Session) -> Outcome:
        request, name = self._request, str(session.pulse.path)
        if not session.pressures:
            raise PviringError(f"{name}: found no pressure recording in or beside its folder")
        recording = read_source(session.pulse, request.options)
        frames = self._frames(recording)
        recipe = self.recipe or Recipe(
            request.front_end, self._kind, layout_for(frames, request.input_kind), request.allowed
        )
        if len(frames.protocol.channels) == recipe.layout.channels == 1:
            frames = replace(frames, protocol=recipe.layout.protocol)
        pulse = Pulse.of(frames, recipe.layout, recording.bad_spans_of(self._kind))
        pressure, reference, alignment = self._align(session, recording, pulse)
        # The same beats twice would leak from a training split into a test split.
        fingerprint = sha256((pulse.feet_s - pulse.feet_s[0]).round(3).tobytes()).digest()
        if original := self._kept.get(fingerprint):
            if original[1] == pressure:
                raise PviringError(f"{name}: is a copy of {original[0]}")
            notices.warning("%s: has the very beats of %s", name, original[0])
        try:
            beats = label_beats(pulse, reference, alignment, request.front_end, request.allowed)
        except PviringError as error:
            raise PviringError(f"{name}: {error}") from error

        offset_s = 0.0 if alignment.margin is None else alignment.offset_s(pulse.frames.start_s)
        drift_ppm = 1e6 * alignment.line.drift
        # One pressure recording is of one person, whatever the folders say.
        owner = self._owners.setdefault(pressure, session.subject)
        subject = self._subjects.setdefault(owner, len(self._subjects) + 1)
        facts = SessionFacts(subject, recording.simulated, offset_s, drift_ppm)
        if self.recipe is None:
            write_recipe(self._file, recipe)
        number = append_session(self._file, facts, beats)
        self.recipe, self._kept[fingerprint] = recipe, (session.name, pressure)
        sources = (session.pulse, pressure, *([session.ecg] if session.ecg else []))
        paths = tuple(dict.fromkeys(source.path for source in sources))
        kept = summarize(number, facts, beats, pulse, reference, alignment)
        return Outcome(session.name, owner, paths, [], kept)

    def _frames(self, recording: Recording) -> Frames:
        if self._kind == "impedance":
            return checked_frames(recording, self._request.options)
        if "ppg" not in recording.waveforms:
            raise PviringError(f"{recording.name}: its PPG has no valid samples")
        return ppg_frames(recording.waveforms["ppg"], recording.name)

    def _align(
        self, session: Session, recording: Recording, pulse: Pulse
    ) -> tuple[Source, Reference, Alignment]:
        """Tries the likeliest pressure recordings in turn. Only the right one aligns."""
        failures = []
        for source in session.pressures[: 1 if self._request.same_clock else MAX_CANDIDATES]:
            clocks: Clocks = "two"
            if self._request.same_clock:
                clocks = "one"
            elif source == session.pulse and self._kind != _DELAYED_IN_ONE_FILE:
                clocks = "probably one"
            try:
                is_own = source == session.pulse
                reference = Reference.of(recording) if is_own else self._reference(source, session)
                return source, reference, align_clocks(pulse, reference, clocks)
            except AlignmentError as error:
                failures.append(f"{'' if is_own else f'against {source.path}, '}{error}")
            except PviringError as error:
                failures.append(str(error))
        hint = f" ({len(failures) - 1} other recording(s) did no better)" if failures[1:] else ""
        if len(failures) < len(session.pressures):
            failures[0] = f"{len(session.pressures)} pressure recordings could be its own"
            hint = "; give each pair its own folder"
        raise PviringError(f"{session.pulse.path}: {failures[0]}{hint}")

    def _reference(self, source: Source, session: Session) -> Reference:
        """One pressure recording often spans many trials, so the last one is kept."""
        key = (source, session.ecg)
        if not self._last_reference or self._last_reference[0] != key:
            self._last_reference = None
            recording = read_source(source)
            if session.ecg and "ecg" not in recording.waveforms:
                with optional():
                    waveforms = recording.waveforms | read_source(session.ecg).waveforms
                    recording = replace(recording, waveforms=waveforms)
            self._last_reference = (key, Reference.of(recording))
        return self._last_reference[1]


@contextmanager
def _collected_notes() -> Iterator[list[str]]:
    notes: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        notes.append(record.getMessage())
        return True

    notices.addFilter(keep)
    try:
        yield notes
    finally:
        notices.removeFilter(keep)
