"""The errors and the warning that users meet."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import xarray as xr

Verdict = Literal["no equilibrium", "unstable", "indeterminate", "stalled"]


class WorkbenchError(Exception):
    """Something that the user can put right. The message says what.

    Catch this to catch `ParameterError`, `FileError` and `SolveError` alike.

    Examples
    --------
    >>> from workbench import WorkbenchError, load
    >>> try:
    ...     load("missing.nc")
    ... except WorkbenchError as error:
    ...     print(error)
    Cannot read missing.nc: there is no such file.
    """


class ParameterError(WorkbenchError, ValueError):
    """A parameter or argument is not acceptable. This is also a `ValueError`.

    Examples
    --------
    >>> from workbench import ParameterError, olg
    >>> try:
    ...     olg.Parameters(frisch=-1.0)
    ... except ParameterError as error:
    ...     print(error)
    frisch must be from 0.05 to 5, but is -1.
    """


class FileError(WorkbenchError, OSError, ValueError):
    """A file cannot be read or written, or does not hold what it should.

    This is also an `OSError` and a `ValueError`.

    Examples
    --------
    >>> from workbench import FileError, olg
    >>> try:
    ...     olg.Parameters.from_file("missing.toml")
    ... except FileError as error:
    ...     print(error)
    Cannot read missing.toml: there is no such file.
    """


class SolveError(WorkbenchError, RuntimeError):
    """No equilibrium was found. The message gives the likely cause.

    This is also a `RuntimeError`.

    Attributes
    ----------
    stage : str
        What was being solved for, such as `"steady"` or `"path"`.
    history : xarray.Dataset or None
        The result's `convergence` group up to the failure, with `distance` over `iteration`.
    verdict : str or None
        From the overlapping-generations solver: `"no equilibrium"` if it has shown that there is
        none, `"unstable"` or `"indeterminate"` if the closure rule is so, and `"stalled"` if the
        search just did not arrive.

    Examples
    --------
    Two rounds are too few to find a steady state.

    >>> from workbench import SolveError, olg
    >>> p = olg.Parameters.country("USA")
    >>> try:
    ...     olg.steady_state(p, max_iterations=2)
    ... except SolveError as error:
    ...     print(error.stage, error.history.sizes["iteration"], error.verdict)
    steady 2 stalled
    """

    def __init__(
        self,
        message: str,
        stage: str = "",
        history: "xr.Dataset | None" = None,
        verdict: Verdict | None = None,
    ) -> None:
        super().__init__(message)
        self.stage = stage
        self.history = history
        self.verdict = verdict


class WorkbenchWarning(UserWarning):
    """The work went ahead, but there is something that the user should know.

    A solver also keeps its warnings in the result, as `run.attrs["warnings"]`.

    Examples
    --------
    Transfers of 20% of GDP leave less than nothing for other spending, if that alone must close
    the budget. Python's `warnings` module can turn the warning into an error, or silence it.

    >>> import warnings
    >>> from workbench import WorkbenchWarning, olg
    >>> p = olg.Parameters.country("USA", closure="spending", alpha_T=0.2)
    >>> with warnings.catch_warnings(action="ignore", category=WorkbenchWarning):
    ...     run = olg.steady_state(p)
    >>> print(run.attrs["warnings"])
    Government consumption (G) turns negative in the steady state, ...
    """


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Keep this thread's workbench warnings in a list instead of issuing them."""
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


def warn(message: str) -> None:
    """Issue a `WorkbenchWarning` that points at the user's own line."""
    notes = _collected.get()
    if notes is not None:
        notes.append(message)
        return

    # Walk up the calls until one comes from outside the package.
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("workbench."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, WorkbenchWarning, stacklevel=level)


def type_name(value: object) -> str:
    """For a message. Two models have a class called `Parameters`, so theirs are named in full."""
    kind = type(value)
    package, _, inside = kind.__module__.partition(".")
    if package != "workbench":
        return kind.__name__
    model = inside.partition(".")[0]
    return f"{model}.{kind.__name__}"


def suggestion(word: str, choices: Iterable[str], titles: Mapping[str, str] | None = None) -> str:
    """' Did you mean ...?' with the choice of the nearest name or title, if any is near."""
    by_spelling = {title.lower(): choice for choice, title in (titles or {}).items()}
    by_spelling |= {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower(), by_spelling, n=1, cutoff=0.5)
    if not nearest:
        return ""
    return f" Did you mean {by_spelling[nearest[0]]!r}?"
