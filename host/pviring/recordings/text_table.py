"""Numeric tables in text files, as spreadsheets and instruments really save them."""

import codecs
import csv
import math
import re
from array import array
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from pviring.arrays import FloatArray, IntArray
from pviring.errors import PviringError, notices

_SEPARATORS = ",;\t| "
_UNIT_SPELLINGS = {"seconds": ("s", "sec", "seconds"), "ohm": ("ohm", "ohms", "ω")}
_MAX_TITLE_LINES = 100
_MAX_LINE_CHARACTERS = 1 << 17
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


class TextTable:
    """The header is the first line in which `is_column` knows a name; what is above is a title."""

    def __init__(self, path: Path, text: TextIO, is_column: Callable[[str], bool]) -> None:
        self._path = path
        self._lines = self._bounded_lines(text)
        self._decimal_marks: set[str] = set()
        self._line_ended = True
        self._separator = ","
        self.header_line = 0
        self.names: list[str] = []
        """Empty if no header was found."""
        for number, line in enumerate(islice(self._lines, _MAX_TITLE_LINES), start=1):
            splits = {separator: _split(line, separator) for separator in _SEPARATORS}
            known = {key: sum(map(is_column, cells)) for key, cells in splits.items()}
            self._separator = max(known, key=known.__getitem__)
            if known[self._separator] >= 2:
                self.header_line, self.names = number, splits[self._separator]
                break

    def read(self, units: Mapping[int, str], max_rows: int) -> tuple[FloatArray, IntArray]:
        """The columns that `units` lists, in its order, and the line number of each row."""
        values, lines = array("d"), array("q")
        for line, cells in self._rows(needed=max(units) + 1):
            if not lines and all(_is_unit(cells[column], unit) for column, unit in units.items()):
                continue
            if len(lines) == max_rows:
                raise PviringError(f"{self._path}: has more than {max_rows:,} rows; split it")
            values.extend(self._numbers(cells, units, line))
            lines.append(line)
        return np.frombuffer(values).reshape(-1, len(units)), np.array(lines, dtype=np.int64)

    def _rows(self, needed: int) -> Iterator[tuple[int, list[str]]]:
        """A row must fill every named column, or a value may have slid into another's place."""
        width = max(column for column, name in enumerate(self.names) if name) + 1
        short: tuple[int, int] | None = None
        for line, text in enumerate(self._lines, start=self.header_line + 1):
            cells = _split(text, self._separator)
            # A full row that starts with "#" is no comment: it holds a spreadsheet's #N/A.
            is_comment = text.startswith("#") and len(cells) < needed
            if not any(cells) or is_comment or cells == self.names:
                continue
            if short:
                raise self._wrong_width(*short)
            if any(cells[len(self.names) :]):
                raise self._wrong_width(line, len(cells))
            if len(cells) < width or not (self._line_ended or _NUMBER.fullmatch(cells[needed - 1])):
                short = (line, len(cells))
            else:
                yield line, cells
        if short:
            notices.warning("%s line %d: the last row is cut off; left out", self._path, short[0])

    def _numbers(self, cells: list[str], units: Mapping[int, str], line: int) -> list[float]:
        text = "\n".join([cells[column] for column in units]).replace("\N{MINUS SIGN}", "-")
        try:
            numbers = list(map(float, text.replace(",", ".").split("\n")))
        except ValueError:
            numbers = [math.nan]
        # float() also reads "nan", "inf" and "1_000".
        if "_" in text or not all(map(math.isfinite, numbers)):
            for column, cell in zip(units, text.split("\n"), strict=True):
                if not (_NUMBER.fullmatch(cell) and math.isfinite(float(cell.replace(",", ".")))):
                    raise PviringError(
                        f'{self._path} line {line}: {self.names[column]} is "{cell[:40]}"; '
                        f"expected a number in {units[column]}"
                    )
        self._decimal_marks.update(mark for mark in ".," if mark in text)
        if len(self._decimal_marks) > 1:
            raise PviringError(
                f'{self._path} line {line}: numbers use both "." and ","; save them with one '
                "decimal mark and no thousands separator"
            )
        return numbers

    def _wrong_width(self, line: int, cells: int) -> PviringError:
        return PviringError(
            f"{self._path} line {line}: has {cells} values, but the header names {len(self.names)}"
        )

    def _bounded_lines(self, text: TextIO) -> Iterator[str]:
        while line := text.readline(_MAX_LINE_CHARACTERS):
            if len(line) == _MAX_LINE_CHARACTERS or "\0" in line.rstrip("\0"):
                raise PviringError(f"{self._path}: is not a text table")
            self._line_ended = line.endswith("\n")
            yield line.strip("\n\0\x1a\ufeff")


@contextmanager
def open_table(path: Path, is_column: Callable[[str], bool]) -> Iterator[TextTable]:
    # Names and numbers are ASCII in every code page, so a byte that is not UTF-8 can only be in a
    # title or a note.
    with path.open(encoding=_encoding(path), errors="replace") as text:
        yield TextTable(path, text, is_column)


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(256)
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"


def _is_unit(cell: str, unit: str) -> bool:
    return cell.strip("()[]").casefold() in _UNIT_SPELLINGS[unit]


def _split(line: str, separator: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"))
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell.strip() for cell in cells]
