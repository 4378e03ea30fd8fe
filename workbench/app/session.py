"""One browser tab's work on one page."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Generic

import panel as pn
import panel_material_ui as pmui

from workbench.app import comparison, links
from workbench.app.answer import Answer
from workbench.app.convergence import Strip
from workbench.app.freshness import Freshness
from workbench.app.gallery import Gallery, Items, drawing
from workbench.app.housekeeping import Housekeeper
from workbench.app.jobs import Job, Latest
from workbench.app.page import WIDE, button, column, layout, markup, row, text
from workbench.app.saving import Saver, file_name
from workbench.app.study import LONGEST_NAME, Download, Outcome, S, Study, title_of
from workbench.app.watcher import Watcher

COMPARE = "Compare"
PINS = "Pinned scenarios"
_STALE = " The dimmed results are from the last scenario that solved, not from these settings."
_TOO_LONG = "These settings are too long for the page's address, so a reload would lose them."
_NOT_YET = "The answer is provisional, so there is nothing to download until the solve is over."
_NO_PINS = "Press Pin to keep this scenario. Then change it, and the two stand side by side here."


class Session(Generic[S]):
    """The scenario on the page, its answer, and all that acts on it as a whole.

    Controls call `propose` with a changed scenario, or `refuse` with the reason that there is
    none. Through `follow` they are told of each scenario, so as to show it.
    """

    def __init__(self, study: Study[S]) -> None:
        self.study = study
        self.scenario, self.pins, self._notes = links.read(study, pn.state.session_args)
        self._followers: list[Callable[[S], None]] = []
        self._shown: tuple[S, Outcome] | None = None
        """The last scenario that solved."""
        self._solving = Latest()

        self._freshness = Freshness(width=0, height=0, margin=0)
        self._strip = Strip(study.watched, self._freshness)
        self._answer = Answer()
        self._saver = Saver(width=0, height=0, margin=0)
        self._add_scenario_widgets()
        self._add_comparison_widgets()
        widgets = {**study.tab_widgets, COMPARE: [self._comparing, self._progress]}
        tabs = [*study.tabs, COMPARE]
        self._gallery = Gallery(tabs, self._items, widgets, self._saver, self._freshness, self.tell)

    def _add_scenario_widgets(self) -> None:
        self._name = pmui.TextInput(
            label="Scenario name",
            value=title_of(self.scenario),
            max_length=LONGEST_NAME,
            size="small",
            margin=(8, 8, 4, 8),
            **WIDE,
        )
        self._name.param.watch(self._rename, "value")
        self._pin = button("Pin", self._add_pin, icon="push_pin", variant="outlined", width=76)
        downloads = pmui.MenuButton(
            label="Download",
            items=[{"label": label} for label in self._downloads()],
            on_click=lambda item: self.download(self._downloads()[item["label"]]),
            icon="download",
            size="small",
            variant="outlined",
            margin=4,
            align="center",
        )
        self.actions = row(self._name, self._pin, downloads)

    def _add_comparison_widgets(self) -> None:
        options = [PINS, *self.study.comparisons]
        self._comparing = pmui.RadioButtonGroup(
            options=options, size="small", margin=(6, 8), width=max(560, 130 * len(options))
        )
        self._progress = text(align="center")
        self._pinned = column(css_classes=["pins"])

    def page(self, sidebar: Sequence[Any]) -> pmui.Page:
        self._list_pins()
        pn.state.onload(lambda: self.propose(self.scenario, self._notes))
        main = [
            self._strip.view,
            self.actions,
            self._pinned,
            self._answer.alerts,
            self._answer.view,
        ]
        unseen = [self._saver, self._freshness, Housekeeper(width=0, height=0, margin=0)]
        return layout(self.study.page, sidebar, [column(*main, *self._gallery.parts), *unseen])

    def follow(self, show: Callable[[S], None]) -> None:
        self._followers.append(show)
        show(self.scenario)

    # Solving

    def propose(self, scenario: S, notes: Sequence[str] = ()) -> None:
        """Solve this scenario, in place of any that is being solved."""
        started = time.perf_counter()

        def work(job: Job) -> Outcome:
            with Watcher(job, self._strip.show, self._strip.report, self._preview) as watcher:
                return self.study.solve(scenario, watcher)

        self._solving.start(work, partial(self._solved, started), self.refuse)
        self._notes = list(notes)
        with pn.io.hold(freeze=False):
            self._await_result()
            self._strip.announce("busy", "Solving…")
            self._adopt(scenario)
            for follower in self._followers:
                follower(scenario)

    def _adopt(self, scenario: S) -> None:
        self.scenario = scenario
        self._name.value = title_of(scenario)
        if not links.put_in_address(scenario, self.pins) and _TOO_LONG not in self._notes:
            self._notes.append(_TOO_LONG)

    def _await_result(self) -> None:
        self._freshness.answer_is_current = False
        self._gallery.await_result()
        if self._freshness.answer_is_provisional:
            # What is dimmed is always the last scenario that solved, in numbers as in charts.
            self._freshness.answer_is_provisional = False
            if self._shown is None:
                self._answer.clear()
            else:
                self._answer.show(self._shown[1])

    def _preview(self, outcome: Outcome) -> None:
        self._answer.show(outcome)
        self._answer.alert(notes=self._notes)
        self._freshness.answer_is_provisional = True

    def _solved(self, started: float, outcome: Outcome) -> None:
        self._shown = (self.scenario, outcome)
        self._answer.show(outcome)
        self._answer.alert(warnings=outcome.warnings, notes=[*self._notes, *outcome.remarks])
        if outcome.warnings:
            self._strip.announce("warning", "Solved, with a warning")
        else:
            self._strip.announce("good", f"Solved in {time.perf_counter() - started:.1f} s")
        self._freshness.param.update(answer_is_current=True, answer_is_provisional=False)
        self.study.shown(outcome)
        self._gallery.redraw()

    def refuse(self, reason: str) -> None:
        """The controls ask for something that has no answer."""
        self._solving.cancel()
        self._await_result()
        self._strip.announce("bad", "Not solved")
        message = self.study.in_page_words(reason, self.scenario)
        self._answer.alert(message + (_STALE if self._shown else ""), notes=self._notes)

    def tell(self, problem: str) -> None:
        """Something went wrong that leaves the answer as it is."""
        warnings = self._shown[1].warnings if self._shown else ()
        self._answer.alert(self.study.in_page_words(problem, self.scenario), warnings, self._notes)

    def _items(self, tab: str, job: Job) -> Items:
        if self._shown is None:
            return []
        scenario, outcome = self._shown
        if tab != COMPARE:
            if tab in self.study.tab_work:
                self.study.tab_work[tab](outcome.result)
                job.check()
            return drawing(self.study.tabs[tab], outcome.result)
        if self._comparing.value == PINS:
            scenarios = comparison.by_title(self._with_pins(scenario))
        else:
            scenarios = dict(self.study.comparisons[self._comparing.value](scenario))
        items = comparison.compared(self.study, scenarios, job, self._show_progress)
        return items if len(scenarios) > 1 else [_NO_PINS, *items]

    def _show_progress(self, message: str) -> None:
        self._progress.object = markup(message)

    # Names and pins

    def _rename(self, change: Any) -> None:
        """An empty name hands the naming back to the settings."""
        if change.new == title_of(self.scenario):
            return
        name = " ".join(change.new.split())
        if self._shown is not None and self._shown[0] is self.scenario:
            self._shown = (self.scenario.named(name), self._shown[1])
            self._adopt(self._shown[0])
        else:
            self._adopt(self.scenario.named(name))
        self._pins_changed()

    def compare(self, title: str) -> None:
        """Open one of the study's comparisons, or the pins."""
        self._comparing.value = title
        self._gallery.open(COMPARE)

    def _with_pins(self, scenario: S) -> list[S]:
        is_pinned = comparison.key_of(scenario) in map(comparison.key_of, self.pins)
        return list(self.pins) if is_pinned else [*self.pins, scenario]

    def _add_pin(self) -> None:
        key = comparison.key_of(self.scenario)
        others = [pin for pin in self.pins if comparison.key_of(pin) != key]
        if len(others) >= links.MOST_PINS:
            self.tell(f"At most {links.MOST_PINS} scenarios can be pinned. Unpin one first.")
            return
        self.pins = [*others, self.scenario]
        self._pins_changed()

    def _unpin(self, pin: S) -> None:
        self.pins.remove(pin)
        self._pins_changed()

    def _pins_changed(self) -> None:
        self._adopt(self.scenario)
        self._list_pins()
        if self._gallery.tab == COMPARE:
            self._gallery.redraw()

    def _list_pins(self) -> None:
        """Each with what tells it from the others."""
        rows = []
        for pin, own in zip(self.pins, comparison.differences(self.pins), strict=True):
            listed = "; ".join(f"{label}: {value}" for label, value in own.items())
            label = f"Pinned: {title_of(pin)}" + (f" ({listed})" if listed else "")
            actions = {
                "Open": partial(self.propose, pin),
                "Compare": partial(self.compare, PINS),
                "Unpin": partial(self._unpin, pin),
            }
            buttons = [button(name, action, margin=0) for name, action in actions.items()]
            rows.append(row(text(label, align="center"), *buttons))
        self._pinned[:] = rows

    # Downloads

    def _downloads(self) -> dict[str, Download]:
        script = Download(".py", lambda scenario, _: scenario.to_python().encode())
        return {**self.study.downloads, "Python script": script}

    def download(self, what: Download, then: Callable[[], object] = lambda: None) -> None:
        """Of the results on show. `then` is called when it is over, however it ended."""
        if self._freshness.answer_is_provisional:
            self._answer.alert(notes=[*self._notes, _NOT_YET])
            then()
            return
        if self._shown is None:
            self.tell("Nothing has been solved yet, so there is nothing to download.")
            then()
            return
        scenario, outcome = self._shown

        def failed(reason: str) -> None:
            self.tell(f"The download failed. {reason}")
            then()

        name = file_name(title_of(scenario), what.ending)
        self._saver.save_when_made(name, lambda: what.content(scenario, outcome), failed, then)
