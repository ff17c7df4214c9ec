"""Output files that appear whole or not at all."""

import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pviring.errors import PviringError


def check_output(path: Path, suffixes: Sequence[str] = (), inputs: Sequence[Path] = ()) -> None:
    """Refuses an unusable destination before any long work is done."""
    if path.is_dir():
        raise PviringError(f"{path}: is a folder; name a file to write")
    if suffixes and path.suffix.lower() not in suffixes:
        raise PviringError(f"{path}: cannot write this kind of file; use {' or '.join(suffixes)}")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise PviringError(f"{path}: is also an input; write to another file")


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yields a temporary path, which replaces `path` only if the block succeeds."""
    if path.exists() and not path.is_file():
        raise PviringError(f"{path}: is not a regular file; name a file to write")
    target = path.resolve()
    partial = target.with_name(f".{secrets.token_hex(6)}.partial{path.suffix.lower()}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            with partial.open("rb") as written:
                os.fsync(written.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise PviringError(f"{path}: cannot write: {error.strerror or error}") from error
