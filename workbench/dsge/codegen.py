"""A system and its Jacobian as numba code, compiled once and kept on disk.

The code is one C function, `blocks(block, v, out)`. It reads all variables from `v`, in the order of `Sizes`, and
writes the entries of `out` that are not always zero. Its text has none of the user's: only `v0`, `v1`, ... and numbers.
"""

import functools
import hashlib
import importlib.util
import os
import sys
import threading
from pathlib import Path
from typing import Any

import platformdirs
import sympy
from sympy.printing.pycode import PythonCodePrinter

from workbench.dsge.system import System
from workbench.files.atomic import replacing

MOTION, TERMS, CURRENT, OUTPUTS, STARTS = range(5)
_COMPILING = threading.Lock()


def _with_slopes(formulas: list[Any], symbols: list[Any]) -> list[Any]:
    """Row by row: the formula, then its derivative in each symbol."""
    return [entry for formula in formulas for entry in (formula, *(formula.diff(symbol) for symbol in symbols))]


def source(system: System) -> str:
    x, y, f = (
        [system.symbols[name] for name in names]
        for names in (system.unknowns, system.next_unknowns, [f"{name}'" for name in system.future])
    )
    blocks = {
        MOTION: _with_slopes(system.motion, x + y),
        TERMS: _with_slopes([*system.expectations, *system.consistency.values()], x + y + f),
        CURRENT: _with_slopes(list(system.current.values()), x + list(system.expectations.values())),
        OUTPUTS: list(system.outputs.values()),
        STARTS: system.starts + system.guesses,
    }
    write = PythonCodePrinter().doprint
    lines = [
        "import math",
        "import numba",
        "",
        "",
        '@numba.cfunc("void(int64, CPointer(float64), CPointer(float64))", cache=True, error_model="numpy")',
        "def blocks(block, v, out):",
    ]
    for block, entries in blocks.items():
        common, reduced = sympy.cse(entries, symbols=sympy.numbered_symbols("c"))
        inputs = sorted({str(symbol) for entry in entries for symbol in entry.free_symbols})
        body = [f"{name} = v[{name[1:]}]" for name in inputs]
        body += [f"{name} = {write(value)}" for name, value in common]
        body += [f"out[{place}] = {write(entry)}" for place, entry in enumerate(reduced) if entry != 0]
        lines += [f"    if block == {block}:", *(f"        {line}" for line in body or ["pass"])]
    return "\n".join([*lines, ""])


def cache_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("macro-workbench"), "models")


@functools.cache
def address(system: System) -> int:
    """Of the compiled function, which stays loaded."""
    text = source(system)
    name = f"workbench.generated_{hashlib.sha256(text.encode()).hexdigest()[:24]}"
    path = cache_folder() / f"{name.split('.')[1]}.py"
    with _COMPILING:
        if name not in sys.modules:
            if not path.is_file() or path.read_text() != text:
                with replacing(path) as draft:
                    draft.write_text(text)
            spec: Any = importlib.util.spec_from_file_location(name, path)
            sys.modules[name] = module = importlib.util.module_from_spec(spec)
            try:
                spec.loader.exec_module(module)
            except BaseException:
                del sys.modules[name]
                raise
    return int(sys.modules[name].blocks.address)
