"""Reading CSV and xlsx files into tables."""

import csv
import io
import os
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from workbench.files.names import folded
from workbench.files.numbers import is_number
from workbench.files.table import Table
from workbench.files.text import MEGABYTE, kind, read_bytes, read_text, too_large
from workbench.runs.errors import FileError

KINDS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
MAX_BYTES = 256 * MEGABYTE
MAX_COLUMNS = 16_384


def _trimmed(cells: pd.DataFrame) -> pd.DataFrame:
    filled = cells.to_numpy() != ""
    return cells.loc[filled.any(axis=1), filled.any(axis=0)]


def _separator(lines: list[str]) -> str:
    """The one that splits the most lines into the same number of fields. A comma is last, as it may be a decimal mark."""
    scores = {}
    for separator in ("\t", ";", "|", ","):
        widths = Counter(len(row) for row in csv.reader(lines, delimiter=separator) if len(row) > 1)
        scores[separator] = max(widths.values(), default=0)
    best = max(scores, key=scores.__getitem__)
    # One column of decimal commas: its name has no comma, and everything below it is a number as it stands.
    one_column = not is_number(lines[0]) and "," not in lines[0] and all(map(is_number, lines[1:]))
    return ";" if best == "," and one_column else best if scores[best] else ","


def _csv(path: str | os.PathLike[str], limit: int) -> Table:
    text = read_text(path, limit).content
    declared = re.match(r"\s*sep=(.)[ \t]*(?=\n)", text, re.IGNORECASE)
    text = re.sub(r"(?m)^[ \t]*#(?![A-Z/]+[!?]?\b).*", "", text[:65536]) + text[65536:] if "#" in text[:65536] else text
    text = "\n" * declared[0].count("\n") + text[declared.end() :] if declared else text
    lines = [line for line in text[:MEGABYTE].split("\n")[:200] if line.strip()]
    try:
        separator = declared[1] if declared else _separator(lines or [""])
        width = max((len(row) for row in csv.reader(lines, delimiter=separator, skipinitialspace=True)), default=1)
        if width > MAX_COLUMNS:
            raise FileError(f"{path} has more than the limit of {MAX_COLUMNS:,} columns.")
        cells = pd.read_csv(
            io.StringIO(text),
            sep=separator,
            header=None,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError, csv.Error) as problem:
        raise FileError(f"Cannot read {path} as a table: {str(problem).split('error: ')[-1].strip()}.") from None
    cells.index += 1
    return Table(str(path), _trimmed(cells), Path(path).name.split(".")[0], point_by_default=separator == ",")


def _workbook(path: str | os.PathLike[str], limit: int) -> list[Table]:
    import openpyxl

    content, tables = io.BytesIO(read_bytes(path, limit)), []
    try:
        with zipfile.ZipFile(content) as archive:
            if sum(member.file_size for member in archive.infolist()) > 2 * limit:
                raise too_large(f"{path}, unpacked,", 2 * limit)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            for sheet in openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets:
                if sheet.sheet_state != "visible":
                    continue
                sheet.reset_dimensions()
                rows = {
                    number: ["" if cell is None else cell.strip() if isinstance(cell, str) else cell for cell in row]
                    for number, row in enumerate(sheet.iter_rows(values_only=True), 1)
                    if any(cell is not None for cell in row)
                }
                width = max(map(len, rows.values()), default=0)
                cells = pd.DataFrame(
                    [row + [""] * (width - len(row)) for row in rows.values()], list(rows), dtype=object
                )
                tables.append(Table(f"{path}, sheet {sheet.title}", _trimmed(cells), sheet.title))
    except FileError:
        raise
    except Exception as problem:  # openpyxl passes on whatever its parsers raise.
        raise FileError(f"Cannot read {path}: it is damaged, or not an xlsx workbook ({problem}).") from problem
    return tables


def split_sheet(reference: str | os.PathLike[str]) -> tuple[str, str | None]:
    """`book.xlsx#Sheet` as its file and sheet."""
    found = re.fullmatch(r"(.*\.xls[xm])#(.+)", os.fspath(reference), re.IGNORECASE | re.DOTALL)
    return (found[1], found[2]) if found else (os.fspath(reference), None)


def is_table(value: object) -> bool:
    """Whether `value` names a table file."""
    return isinstance(value, str | os.PathLike) and kind(split_sheet(value)[0]) in KINDS


def read_tables(reference: str | os.PathLike[str], limit: int = MAX_BYTES) -> list[Table]:
    """A CSV file's table, a workbook's visible sheets, or the one sheet named by `book.xlsx#Sheet`."""
    path, sheet = split_sheet(reference)
    tables = _workbook(path, limit) if kind(path) in (".xlsx", ".xlsm") else [_csv(path, limit)]
    tables = [table for table in tables if not table.cells.empty]
    chosen = [table for table in tables if sheet is None or folded(table.name) == folded(sheet)]
    if not chosen:
        there = ", ".join(table.name for table in tables)
        raise FileError(f"{path} has no sheet called {sheet!r}, only {there}." if tables else f"{path} is empty.")
    return chosen


def read_table(
    reference: str | os.PathLike[str], is_known: Callable[[str], bool], name: str = "", limit: int = MAX_BYTES
) -> Table:
    """One table, with its header found. Of several sheets, the one called `name`, or the only one with known columns."""
    tables = read_tables(reference, limit)
    if len(tables) > 1:
        named = [table for table in tables if folded(table.name) == folded(name)]
        fitting = named or [table for table in tables if table.mentions(is_known)]
        if len(fitting) != 1:
            sheets = ", ".join(table.name for table in tables)
            raise FileError(
                f"{reference} has several sheets ({sheets}). Name one, as in {Path(reference).name}#{tables[0].name}."
            )
        tables = fitting
    return tables[0].with_header(is_known)
