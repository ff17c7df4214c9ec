"""Atheris's entry to the host's readers. An input's first byte picks the kind of file."""

import logging
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["pviring", "pviring_models", "pviring_quant"]):
    from damage import KINDS, read_as

if __name__ == "__main__":
    logging.disable()
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory(dir=Path.cwd()) as folder:

        def read(data):
            if data:
                read_as(list(KINDS)[data[0] % len(KINDS)], data[1:], Path(folder))

        atheris.Setup(sys.argv, read)
        atheris.Fuzz()
