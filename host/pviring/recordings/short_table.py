"""Text tables that fit in memory and may hold words: beats, features, cuff readings and people."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pviring.arrays import FloatArray
from pviring.errors import PviringError
from pviring.recordings.frames import LARGEST
from pviring.recordings.text import open_text
from pviring.recordings.text_header import MISSING, find_header, is_number, split_row

MAX_CHARACTERS, MAX_LINES = 64_000_000, 1_000_000
_MAX_CELLS = 12_000_000
_MAX_LINE_CHARACTERS = 1 << 16


@dataclass(frozen=True)
class ShortTable:
    path: Path
    names: list[str]
    units: list[str]
    """From a row of units below the names, and empty where it has none."""
    rows: dict[int, list[str]]
    """By their lines. Each has a cell for each name."""

    def find(self, pattern: str) -> int | None:
        """The column whose `plain_name` matches."""
        found = [n for n, name in enumerate(self.names) if re.fullmatch(pattern, plain_name(name))]
        if len(found) > 1:
            first, second = (self.names[column] for column in found[:2])
            raise PviringError(f"{self.path}: has both {first} and {second}; remove one")
        if found and not re.fullmatch(pattern, self.heading(found[0])):
            name, unit = self.names[found[0]], self.units[found[0]]
            raise PviringError(f'{self.path}: {name} has the unit "{unit[:40]}"; convert it')
        return found[0] if found else None

    def heading(self, column: int) -> str:
        """The plain name, with its unit from either row."""
        return _heading(self.names[column], self.units[column])

    def require(self, pattern: str, example: str) -> int:
        if (column := self.find(pattern)) is None:
            raise PviringError(f"{self.path}: has no header row with a column such as {example}")
        return column

    def words(self, column: int) -> list[str]:
        return [cells[column] for cells in self.rows.values()]

    def labels(self, column: int) -> list[str]:
        """Words that tell rows apart, so none may have lost letters to an unknown code page."""
        for row, word in enumerate(self.words(column)):
            if "\N{REPLACEMENT CHARACTER}" in word:
                raise self.error(row, column, 'Unicode; save the file as "CSV UTF-8"')
        return self.words(column)

    def numbers(self, column: int) -> FloatArray:
        """NaN for an empty cell."""
        values = np.full(len(self.rows), np.nan)
        for row, cell in enumerate(self.words(column)):
            if is_number(cell):
                values[row] = float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
            if not (math.isfinite(values[row]) or cell.casefold() in MISSING):
                raise self.error(row, column, "a number")
        return values.clip(-LARGEST, LARGEST)

    def error(self, row: int, column: int, expected: str) -> PviringError:
        line, cells = list(self.rows.items())[row]
        return PviringError(
            f'{self.path} line {line}: {self.names[column]} is "{cells[column][:40]}"; '
            f"expected {expected}"
        )


def plain_name(name: str) -> str:
    """`SBP (mmHg)` and `sbp_mmhg` are both `sbp mmhg`."""
    return re.sub(r"[\s_()\[\]#']+", " ", name.casefold()).strip()


def matching(patterns: Sequence[str]) -> Callable[[str], bool]:
    return lambda name: any(re.fullmatch(pattern, plain_name(name)) for pattern in patterns)


def read_short_table(path: Path, is_column: Callable[[str], bool]) -> ShortTable:
    """`is_column` tells the header from a title. With no header, the table has no names."""
    if not path.is_file():
        cause = "is not a regular file" if path.exists() else "No such file or directory"
        cause = "is a folder; name the table in it" if path.is_dir() else cause
        raise PviringError(f"{path}: {cause}")
    with open_text(path) as file:
        text = file.read(MAX_CHARACTERS + 1).rstrip("\0\x1a")
    if len(text) > MAX_CHARACTERS or text.count("\n") > MAX_LINES:
        limits = f"{MAX_CHARACTERS:,} characters or {MAX_LINES:,} lines"
        raise PviringError(f"{path}: has more than {limits}; split it")
    lines = text.replace("\ufeff", "").split("\n")
    if "\0" in text or max(map(len, lines)) > _MAX_LINE_CHARACTERS:
        raise PviringError(f"{path}: is not a text table")
    header_line, separator, names, below = find_header(lines, is_column)
    units = _units(names, below, is_column)
    if len(names) * len(lines) > _MAX_CELLS:
        raise PviringError(f"{path}: has more than {_MAX_CELLS:,} cells; split it")
    rows = {}
    for line, row in enumerate(lines[header_line:] if names else [], start=header_line + 1):
        cells = split_row(row, separator)
        is_comment = row.startswith("#") and len(cells) < len(names)
        if not any(cells) or is_comment or cells == names or (any(units) and cells == below):
            continue
        if any(cells[len(names) :]):
            raise PviringError(
                f"{path} line {line}: has {len(cells)} values, but the header names {len(names)}"
            )
        rows[line] = (cells + [""] * len(names))[: len(names)]
    return ShortTable(path, names, units, rows)


def _units(names: list[str], below: list[str], is_column: Callable[[str], bool]) -> list[str]:
    """A row of words may be a person's. It holds units if one of them completes a known name."""
    cells = ["" if cell.casefold() in MISSING else cell for cell in below] + [""] * len(names)
    pairs = zip(names, cells, strict=False)
    if any(unit and is_column(_heading(name, unit)) for name, unit in pairs):
        return cells[: len(names)]
    return [""] * len(names)


def _heading(name: str, unit: str) -> str:
    name, unit = plain_name(name), plain_name(unit)
    return f"{name.removesuffix(f' {unit}')} {unit}".strip()
