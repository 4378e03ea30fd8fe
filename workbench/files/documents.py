"""JSON, TOML and YAML files as plain data. Nothing in them is ever run."""

import json
import os
import re
import tomllib
from collections.abc import Iterable, Iterator
from typing import Any

from workbench.files.text import MEGABYTE, kind, read_text
from workbench.runs.errors import FileError, warn

MAX_BYTES = 256 * MEGABYTE
MAX_DEPTH = 16
MAX_YAML_VALUES = 20_000_000
"""Counting each alias as everything that it stands for."""
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_YAML_WORDS = {
    "true": True,
    "false": False,
    "null": None,
    "~": None,
    "": None,
    ".nan": float("nan"),
    ".inf": float("inf"),
}


class _Refused(ValueError):
    pass


def _too_deep() -> _Refused:
    return _Refused(f"it is nested more than the limit of {MAX_DEPTH} levels deep")


def _mapping(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for key, value in pairs:
        if isinstance(key, list | dict):
            raise _Refused("a list or table is used as a name")
        if key in found:
            raise _Refused(f"{key!r} is given twice")
        found[key] = value
    return found


def _json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_mapping)
    except json.JSONDecodeError as problem:
        rest, before = text[problem.pos : problem.pos + 2], text[max(problem.pos - 200, 0) : problem.pos].rstrip()
        if rest.startswith(("//", "/*", "#")):
            reason = "JSON has no comments (TOML and YAML do)"
        elif rest[:1] in ("]", "}") and before.endswith(","):
            reason = "JSON allows no comma after the last item"
        else:
            reason = f"it is not valid JSON: {problem.msg.lower()}"
        raise _Refused(f"{reason}, at line {problem.lineno}, column {problem.colno}") from None


def _toml(text: str) -> Any:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as problem:
        place = re.search(r"line (\d+)", str(problem))
        line = text.split("\n")[int(place[1]) - 1].strip()[:80] if place else ""
        hint = " Numbers take a decimal point, text takes quotes, and true and false are lower case."
        raise _Refused(f"it is not valid TOML: {problem}{f' in {line!r}' * bool(line)}.{hint}".rstrip(".")) from None


def _yaml_scalar(text: str) -> Any:
    """As YAML 1.2 reads it. The older rules would make `1e-3` text and `010` eight."""
    if _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return _YAML_WORDS.get(text.lower(), text)


def _yaml(text: str) -> Any:
    """Built from the parser's events, so that depth and size are known before anything large is made."""
    import yaml

    anchors: dict[str, tuple[Any, int]] = {}
    open_nodes: list[tuple[list[Any], Any, int]] = [([], None, 0)]
    count = 0
    try:
        for event in yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            if (tag := getattr(event, "tag", None)) and not re.fullmatch(r"tag:yaml.org,2002:\w+", tag):
                raise _Refused(f"it has the tag {tag!r}, and only plain data is read")
            value: Any
            if isinstance(event, yaml.CollectionStartEvent):
                open_nodes.append(([], event.anchor, count))
                if len(open_nodes) > MAX_DEPTH + 1:
                    raise _too_deep()
                continue
            if isinstance(event, yaml.CollectionEndEvent):
                value, anchor, first = open_nodes.pop()
                if isinstance(event, yaml.MappingEndEvent):
                    value = _mapping(zip(value[::2], value[1::2], strict=True))
                count += 1
            elif isinstance(event, yaml.ScalarEvent):
                value = event.value if event.style else _yaml_scalar(event.value)
                anchor, first, count = event.anchor, count, count + 1
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    raise _Refused(f"the alias *{event.anchor} is not defined before it is used")
                value, size = anchors[event.anchor]
                anchor, first, count = None, count, count + size
            else:
                continue
            if count > MAX_YAML_VALUES:
                raise _Refused(f"it expands to more than the limit of {MAX_YAML_VALUES:,} values")
            if anchor:
                anchors[anchor] = value, count - first
            open_nodes[-1][0].append(value)
    except yaml.YAMLError as problem:
        if "nesting depth" in str(problem):
            raise _too_deep() from None
        raise _Refused(
            f"it is not valid YAML: {' '.join(str(problem).replace('<unicode string>', 'the file').split())}"
        ) from None
    documents = [document for document in open_nodes[0][0] if document is not None]
    if len(documents) > 1:
        raise _Refused("it holds several YAML documents")
    return documents[0] if documents else {}


_PARSERS = {".json": _json, ".toml": _toml, ".yaml": _yaml, ".yml": _yaml}
KINDS = tuple(_PARSERS)


def _texts(value: Any, depth: int = 0) -> Iterator[str]:
    """Every text outside the rows of numbers, checking the depth on the way."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        if depth >= MAX_DEPTH:
            raise _too_deep()
        if isinstance(value, dict) or not (value and isinstance(value[0], int | float)):
            for item in value.values() if isinstance(value, dict) else value:
                yield from _texts(item, depth + 1)


def read_document(path: str | os.PathLike[str]) -> dict[Any, Any]:
    """The names and values in a JSON, TOML or YAML file."""
    text = read_text(path, MAX_BYTES)
    try:
        try:
            document = _PARSERS[kind(path)](text.content.replace("\N{NO-BREAK SPACE}", " "))
        except RecursionError:
            raise _too_deep() from None
        foreign = [item for item in _texts(document) if not item.isascii()]
    except ValueError as problem:
        raise FileError(f"Cannot read {path}: {problem}.") from None
    if not isinstance(document, dict):
        raise FileError(f"{path} must hold names and their values, but holds a {type(document).__name__}.")
    if text.guessed and foreign:
        if text.guessed != "cp1252":
            raise FileError(
                f"{path} is in a legacy code page, and its names could be read in several ways. Save it as UTF-8."
            )
        warn(
            f"{path} is not UTF-8, so it was read as cp1252, giving {foreign[0][:60]!r}. If that is wrong, save it as UTF-8."
        )
    return document
