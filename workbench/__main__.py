"""The process behind the `workbench` command."""

import atexit
import gc
import sys


def run() -> None:
    """Run the command with little overhead, since solving takes less time than starting up."""
    # The process is ending anyway, so its objects need not be searched for garbage.
    atexit.register(gc.freeze)
    if sys.argv[1:2] == ["solve"]:
        # Imports make many objects and little garbage. Only longer work needs the collector.
        gc.set_threshold(100_000)
        if not any(".gmod" in argument.lower() for argument in sys.argv):
            gc.disable()
        # Mark these as missing, or xarray and numba would import them just to look at them.
        for unneeded in ("dask", "coverage"):
            sys.modules.setdefault(unneeded, None)  # type: ignore[arg-type]

    from workbench.cli import main

    main()


if __name__ == "__main__":
    run()
