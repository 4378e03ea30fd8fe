"""The source that a module can depend on: its own, and all that it imports from this package."""

import ast
import functools
import hashlib
import os
import re
from collections.abc import Iterator
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

_PACKAGE = __name__.partition(".")[0]
_ROOT = Path(__file__).parents[__name__.count(".")]

# Parsing whole files would slow every start, so only their import statements are picked out.
_FROM_PACKAGE = rf"from (?:\.|{_PACKAGE})\S* import"
_IMPORT_PACKAGE = rf"import(?=.*{_PACKAGE})"
_NAMES = r"\([^)]*\)|.*"  # In brackets, or to the end of the line.
_IMPORT = re.compile(rf"^[ \t]*((?:{_FROM_PACKAGE}|{_IMPORT_PACKAGE}) (?:{_NAMES}))", re.M)
_COMMENT_OR_CONTINUATION = re.compile(r"#.*|\\\n")


class _Source(NamedTuple):
    digest: str
    imports: frozenset[str]


@functools.cache
def fingerprint(module: str) -> str | None:
    """A digest of all that source, or `None` if some cannot be read.

    Each file is read once, so the digest goes on describing the code that was loaded if the files
    change later.
    """
    found: dict[str, str] = {}
    waiting = {module}
    while waiting:
        name = waiting.pop()
        source = _read(name)
        if source is None:
            return None
        found[name] = source.digest
        waiting |= source.imports - found.keys()
    return hashlib.sha256(repr(sorted(found.items())).encode()).hexdigest()


@functools.cache
def _file(module: str) -> Path | None:
    # Some file systems ignore case, and would take the class `Parameters` for the module
    # `parameters`.
    if not module.islower():
        return None
    stem = os.path.join(_ROOT, *module.split("."))
    for file in (os.path.join(stem, "__init__.py"), f"{stem}.py"):
        if os.path.isfile(file):
            return Path(file)
    return None


@functools.cache
def _read(module: str) -> _Source | None:
    file = _file(module)
    if file is None:
        return None
    text = file.read_text(encoding="utf-8")
    package = module if file.name == "__init__.py" else module.rpartition(".")[0]
    imports = {name for name in _imported(text, package) if name.partition(".")[0] == _PACKAGE}
    digest = hashlib.sha256(text.encode()).hexdigest()
    return _Source(digest, frozenset(imports))


def _imported(text: str, package: str) -> Iterator[str]:
    """`from a import b` depends on the module `a.b` if there is one, and only otherwise on `a`."""
    code = _COMMENT_OR_CONTINUATION.sub("", text)
    for line in _IMPORT.findall(code):
        try:
            statement = ast.parse(line).body[0]
        except SyntaxError:  # It was prose in a docstring.
            continue
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            as_written = "." * statement.level + (statement.module or "")
            origin = resolve_name(as_written, package)
            for alias in statement.names:
                submodule = f"{origin}.{alias.name}"
                yield submodule if _file(submodule) else origin
