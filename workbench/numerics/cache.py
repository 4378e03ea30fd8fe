"""Where compiled code is kept between runs.

numba notices edits only to the file that holds a kernel, and would run stale code after any other
changed. So the kernels of each module get a folder that is named after everything they can depend
on.
"""

import contextlib
import hashlib
import os
import re
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core.caching import FunctionCache

from workbench.numerics.sources import fingerprint

# Several versions of the package may be in use at once, so only long disuse shows that a folder is
# dead.
_UNUSED_SECONDS = 90 * 24 * 3600
_OUR_FOLDER = re.compile(r"workbench\.[\w.]+-[0-9a-f]{16}")
_REDIRECTING = threading.RLock()


def folder_for(module: str, generated: str = "") -> Path | None:
    """A writable folder for a module's compiled code, or for code that it `generated`.

    It is `None` if there is no such folder.
    """
    sources = fingerprint(module)
    if sources is None:
        return None
    tools = [sys.version, numba.__version__, llvmlite.__version__, np.__version__]
    digest = hashlib.sha256("\n".join([sources, *tools, generated]).encode()).hexdigest()
    for root in _roots():
        folder = root / f"{module}-{digest[:16]}"
        with contextlib.suppress(OSError):
            _claim(folder)
            return folder
    return None


def _roots() -> Iterator[Path]:
    """The places to try, best first."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen:
        yield Path(chosen).absolute()
    usual = Path(platformdirs.user_cache_dir("macro-workbench"), "compiled")
    # For a user with no home this starts with "~", and would land in the working directory.
    if usual.is_absolute():
        yield usual


def _claim(folder: Path) -> None:
    """Make the folder and mark it as used now. Raises `OSError` if it cannot be written to."""
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=folder) as probe:
        probe.write(b"A full disk refuses this.")
    os.utime(folder)
    if is_new:
        _prune(folder.parent)


def _prune(root: Path) -> None:
    """Remove our own folders that have long been unused."""
    for folder in root.iterdir():
        if not _OUR_FOLDER.fullmatch(folder.name):
            continue
        # Another process may be pruning too.
        with contextlib.suppress(OSError):
            idle_seconds = time.time() - folder.stat().st_mtime
            if idle_seconds > _UNUSED_SECONDS:
                shutil.rmtree(folder)


@contextlib.contextmanager
def caching_in(folder: Path | None, function: Callable[..., Any]) -> Iterator[bool]:
    """Point numba at `folder`, and yield whether `function` may be cached.

    It may not be if numba would put it anywhere else, as it does without a word when it cannot
    write there.
    """
    if folder is None:
        yield False
        return
    config: Any = numba.config
    with _REDIRECTING:
        usual = config.CACHE_DIR
        config.CACHE_DIR = str(folder)
        try:
            yield _would_cache_in(folder, function)
        finally:
            config.CACHE_DIR = usual


class _QuickCache(FunctionCache):
    """numba readies its whole compiler before it loads compiled code, which takes half a second.

    Kernels need none of that to run, and numba still does it if one has to be compiled.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def load_quickly(compiled: Any) -> None:
    """It relies on parts that are private to numba. If they change, the usual cache stays."""
    cache = getattr(compiled, "_cache", None)
    parts = ("_load_overload", "_guard_against_spurious_io_errors")
    if type(cache) is FunctionCache and all(hasattr(cache, part) for part in parts):
        cache.__class__ = _QuickCache


def _would_cache_in(folder: Path, function: Callable[..., Any]) -> bool:
    try:
        return Path(FunctionCache(function).cache_path).is_relative_to(folder)
    except RuntimeError:  # numba found no place at all.
        return False
