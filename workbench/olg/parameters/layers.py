"""Laying parameter files over one another."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import xarray as xr

from workbench.files import documents, spreadsheets
from workbench.files.names import folded
from workbench.files.numbers import is_number
from workbench.files.table import Table
from workbench.files.text import kind
from workbench.olg.parameters import layouts, tabular
from workbench.olg.parameters.checks import TAX_FUNCTIONS
from workbench.olg.parameters.declaration import Declaration
from workbench.runs.errors import FileError, ParameterError, suggestion, warn

P = TypeVar("P", bound=Declaration)
FilePath = str | os.PathLike[str]
_NAMES = {folded(name): name for name in layouts.KNOWN_NAMES}
_NAME_COLUMNS = ("parameter", "name")


def _named(entries: Sequence[tuple[Any, Any]], source: object) -> dict[str, Any]:
    """Values under their parameters' exact names."""
    values: dict[str, Any] = {}
    for key, value in entries:
        if (name := _NAMES.get(folded(key))) is None:
            raise ParameterError(
                f"{source}: there is no parameter called {key!r}.{suggestion(str(key), Declaration.model_fields)}"
            )
        if name in values:
            raise ParameterError(f"{source}: {name} is given twice.")
        values[name] = value
    return values


def _document(path: FilePath, follow_references: bool) -> dict[str, Any]:
    entries = [(key, entry) for key, entry in documents.read_document(path).items() if key != "schema"]
    values = {name: layouts.bare(name, entry) for name, entry in _named(entries, path).items()}
    for name, value in values.items():
        if spreadsheets.is_table(value):
            if not follow_references:
                raise FileError(f"{name} refers to another file, {value}, which cannot be read from here.")
            values[name] = Path(path).expanduser().parent / value.replace("\\", "/")
    return layouts.modernised(values, str(path))


def _is_array(title: str) -> bool:
    return _NAMES.get(title) in Declaration.model_fields and bool(Declaration.about(_NAMES[title]).dims)


def _is_heading(title: str) -> bool:
    return title in (*tabular.AXIS_COLUMNS, *_NAME_COLUMNS, "value") or _is_array(title)


def _sheet(table: Table) -> list[tuple[str, Any]]:
    """A list of names and values, columns named after parameters, or a table that is itself named after one."""
    table = table.with_header(_is_heading)
    titles = list(map(folded, table.header or ()))
    if "value" in titles and (names := [k for k, title in enumerate(titles) if title in _NAME_COLUMNS]):
        return list(zip(table.labels(names[0]), table.values(titles.index("value")), strict=True))
    if columns := [k for k, title in enumerate(titles) if _is_array(title) and title not in tabular.AXIS_COLUMNS]:
        tabular.warn_unused(table, {*columns, *tabular.axis_columns(table).values()}, Declaration.model_fields)
        return [(titles[k], (table, k)) for k in columns]
    if _is_array(folded(table.name)):
        return [(table.name, (table, None))]
    near = "".join(
        suggestion(title, Declaration.model_fields)
        for title in titles
        if not _is_heading(title) and not is_number(title)
    )
    raise FileError(
        f"{table.source} does not say which parameter it holds. Name its column of values, its sheet or the file after "
        f"the parameter.{near[: near.find('?') + 1]}"
    )


def _spreadsheet(path: FilePath) -> dict[str, Any]:
    tables = spreadsheets.read_tables(path)
    used = [table for table in tables if table.mentions(_is_heading) or _is_array(folded(table.name))] or tables
    if unused := [table.name for table in tables if not any(table is other for other in used)]:
        warn(f"{path}: no parameter is named in the sheet {', '.join(unused)}, so it is not used.")
    return _named([entry for table in used for entry in _sheet(table)], path)


def read_file(path: FilePath, follow_references: bool = True) -> dict[str, Any]:
    """The values in one file, not yet validated."""
    if not isinstance(path, str | os.PathLike):
        raise ParameterError(f"Expected the path of a parameter file, but got a {type(path).__name__}.")
    if spreadsheets.is_table(path):
        return _spreadsheet(path)
    if kind(path) not in documents.KINDS:
        raise FileError(f"Cannot read {path}: a parameter file's name ends in .json, .toml, .yaml, .csv or .xlsx.")
    return _document(path, follow_references)


def _builds_on(name: str, value: Any, layer: Mapping[str, Any], earlier: Mapping[str, Any]) -> bool:
    """Whether a value means nothing without an earlier file's: some years only, or a new tax form to be fitted."""
    if name == "tax_func_type" or (name in TAX_FUNCTIONS and "tax_func_type" in layer):
        return any(other in earlier and other not in layer for other in TAX_FUNCTIONS)
    by_year = isinstance(value, Mapping | xr.DataArray | tuple) or spreadsheets.is_table(value)
    return by_year and name in earlier and name in Declaration.model_fields and Declaration.about(name).dims[:1] == "t"


def apply_layers(p: P, layers: Sequence[tuple[str, Mapping[str, Any]]]) -> P:
    """`p` with each `(source, values)` laid over it. They are validated together, so that no one need be complete."""
    merged: dict[str, Any] = {}
    afterwards: list[dict[str, Any]] = []
    sources = {name: source for source, layer in layers for name in layer}
    for _, layer in layers:
        later = {name: value for name, value in layer.items() if _builds_on(name, value, layer, merged)}
        switched = any("tax_func_type" in earlier for earlier in afterwards)
        later |= {name: layer[name] for name in ("tax_func_type", *TAX_FUNCTIONS) if switched and name in layer}
        now = {name: value for name, value in layer.items() if name not in later}
        merged |= now
        afterwards = [{name: value for name, value in earlier.items() if name not in now} for earlier in afterwards]
        afterwards.append(later)
    try:
        p = p.replace(**merged, **layouts.own_population(merged))
        for later in filter(None, afterwards):
            p = p.replace(**later)
    except ParameterError as problem:
        if source := sources.get(re.split(r"\W", str(problem))[0]):
            raise ParameterError(f"{source}: {problem}") from None
        raise
    return p


def read_layers(p: P, paths: Sequence[FilePath], last: Mapping[str, Any]) -> P:
    """`p` with the files laid over it, and then the values in `last`."""
    return apply_layers(p, [*((str(path), read_file(path)) for path in paths), ("", last)])
