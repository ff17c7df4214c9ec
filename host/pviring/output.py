"""Output files that appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pviring.errors import PviringError


def check_output(path: Path, suffixes: Sequence[str], inputs: Sequence[Path] = ()) -> None:
    """Refuses an unusable destination before any long work is done."""
    _check_replaceable(path)
    if path.suffix.lower() not in suffixes:
        raise PviringError(f"{path}: cannot write this kind of file; use {' or '.join(suffixes)}")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise PviringError(f"{path}: is also an input; write to another file")


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yields a temporary path, which replaces `path` only if the block succeeds."""
    _check_replaceable(path)
    target = path.resolve()
    partial = target.with_name(f".{secrets.token_hex(6)}.partial{path.suffix.lower()}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            with partial.open("rb") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise PviringError(f"{path}: cannot write: {error.strerror or error}") from error


def write_together(files: Mapping[Path, bytes]) -> None:
    """None is replaced until all are on the disk, so a full one leaves no mix of old and new."""
    with ExitStack() as stack:
        for path, content in files.items():
            with stack.enter_context(whole_file(path)).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())


def _check_replaceable(path: Path) -> None:
    if path.exists() and not path.is_file():
        kind = "a folder" if path.is_dir() else "not a regular file"
        raise PviringError(f"{path}: is {kind}; name a file to write")
    if path.exists() and not path.stat().st_mode & 0o222:
        raise PviringError(f"{path}: is read-only; write to another file")
    try:
        folder = next(parent for parent in path.resolve().parents if parent.exists())
    except RuntimeError as error:
        raise PviringError(f"{path}: is a link that leads back to itself") from error
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise PviringError(f"{path}: cannot write: {folder} is not a folder that you may write in")
