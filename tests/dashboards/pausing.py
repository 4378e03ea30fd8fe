"""Pausing a solve on the server, so that a test can see the page in the middle of it.

Left to run, a solve may be over before a busy browser has drawn any of its rounds.

`python -m tests.dashboards.pausing FOLDER ARGUMENTS` is the `workbench` command, with solves that
pause when a `Pause` on the same folder asks them to.
"""

import json
import sys
import time
from pathlib import Path


class Pause:
    """The test and the server talk through two files: one asks, and one holds the solve."""

    def __init__(self, folder):
        self._asked = Path(folder, "asked.json")
        self._holding = Path(folder, "holding.json")

    def at(self, iteration, solve=None, stage=None):
        """Let any paused solve go on, and pause the next one to end a round of this number."""
        draft = self._asked.with_suffix(".draft")
        draft.write_text(json.dumps({"iteration": iteration, "solve": solve, "stage": stage}))
        draft.replace(self._asked)
        self._holding.unlink(missing_ok=True)

    def is_holding(self):
        return self._holding.exists()

    def end(self):
        self._asked.unlink(missing_ok=True)
        self._holding.unlink(missing_ok=True)

    def hold_if_asked(self, solve, event):
        """On the server, after each round."""
        here = {"iteration": event.iteration, "solve": solve, "stage": event.stage}
        try:
            asked = json.loads(self._asked.read_text())
            if any(asked[key] not in (None, here[key]) for key in here):
                return
            self._asked.replace(self._holding)  # Only one solve can succeed in this.
        except FileNotFoundError:
            return
        while self.is_holding():
            time.sleep(0.02)


def _run_with_pauses(pause):
    from workbench.__main__ import run
    from workbench.app.watcher import Watcher

    usual_listener = Watcher.listener

    def listener(watcher, solve):
        listen = usual_listener(watcher, solve)

        def listen_and_pause(event):
            listen(event)
            pause.hold_if_asked(solve, event)

        return listen_and_pause

    Watcher.listener = listener
    run()


if __name__ == "__main__":
    _run_with_pauses(Pause(sys.argv.pop(1)))
