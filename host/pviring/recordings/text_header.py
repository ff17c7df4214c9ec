"""Finds a text table's header and separator, under whatever title it has."""

import csv
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

MISSING = frozenset(("", "-", "nan", "na", "n/a", "#n/a", "null", "none"))
_MAX_TITLE_LINES = 100
_NUMBER = re.compile(
    r"[+\N{MINUS SIGN}-]?(\d+[.,]?\d*|[.,]\d+)(e[+\N{MINUS SIGN}-]?\d+)?", re.I | re.A
)


class Header(NamedTuple):
    line: int
    separator: str
    names: list[str]
    units: list[str]
    """The row below the names, if it holds no number."""


def find_header(lines: Sequence[str], is_column: Callable[[str], bool]) -> Header:
    """Spaces are the separator only if nothing else is, since titles and names have them too."""
    found = [_last_names(lines, separator, is_column) for separator in ",;\t| "]
    _, line, separator = max(found, key=lambda candidate: candidate[0])
    names = split_row(lines[line - 1], separator) if line else []
    below = (split_row(text, separator) for text in lines[line:])
    cells = next((cells for cells in below if any(cells) and not cells[0].startswith("#")), [])
    return Header(line, separator, names, [] if any(map(is_number, cells)) else cells)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def split_row(line: str, separator: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"))
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell.strip() for cell in cells]


def _last_names(
    lines: Sequence[str], separator: str, is_column: Callable[[str], bool]
) -> tuple[tuple[bool, bool, int], int, str]:
    """The last line of known names above the first row of numbers, and how sure that is."""
    line, width, has_rows = 0, 0, False
    known: list[int] = []
    for number, text in enumerate(lines[:_MAX_TITLE_LINES], start=1):
        cells = split_row(text, separator)
        if any(is_number(cells[column]) for column in known if column < len(cells)):
            has_rows = True
            break
        columns = [column for column, cell in enumerate(cells) if is_column(cell)]
        if len(columns) >= max(1, min(len(known), 2)) and not (known and text.startswith("#")):
            line, width, known = number, len(cells), columns
    return (has_rows and width > 1, has_rows and separator != " ", len(known)), line, separator
