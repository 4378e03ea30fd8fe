"""Earnings risk as an assumption of the fiscal page, and the controls that set it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import panel_material_ui as pmui

from workbench.app.fiscal.scenario import Scenario
from workbench.app.fiscal.wording import PERSISTENCE, RISK, RISK_LABEL, SIZE
from workbench.app.forms import Field, Form, Values
from workbench.app.page import WIDE, button, column, markup, row, text
from workbench.app.session import Session
from workbench.errors import ParameterError

_USUAL_SIZE = 0.15
_SIZE_BOX = Field(SIZE, "Size of shocks (% a year)")
_PERSISTENCE_BOX = Field(PERSISTENCE, "Persistence of shocks")
_WHEN_OFF = "Off: everyone knows their future pay. With risk, a solve takes a minute."
_WHEN_ON = (
    "Pay has shocks that nobody can insure, so households save as a precaution, and taxes and "
    "transfers act as insurance. The size is a standard deviation, and the persistence is the part "
    "of a shock that is left a year later."
)


def switched(scenario: Scenario, is_on: bool) -> Scenario:
    """With risk or without, in the baseline and so in the reform."""
    if is_on == scenario.has_risk:
        return scenario
    own = replace(scenario.without("baseline", *RISK), keeps_capital=False)
    if is_on == own.has_risk:
        return own
    return own.changed("baseline", **{SIZE: _USUAL_SIZE if is_on else 0.0})


def with_and_without(scenario: Scenario) -> dict[str, Scenario]:
    return {"Without risk": switched(scenario, False), "With risk": switched(scenario, True)}


def with_shocks(scenario: Scenario, typed: Values) -> Scenario:
    """From the boxes. An emptied one goes back to what the switch alone would give."""
    usual = switched(scenario.without("baseline", *RISK), True)
    size = typed.get(SIZE, 100 * usual.value("baseline", SIZE))
    persistence = typed.get(PERSISTENCE, usual.value("baseline", PERSISTENCE))
    if not 0 < size <= 100:
        raise ParameterError(f"“{_SIZE_BOX.label}” must be above 0 and at most 100.")
    if not 0 <= persistence < 1:
        raise ParameterError(f"“{_PERSISTENCE_BOX.label}” must be at least 0 and below 1.")
    return scenario.changed("baseline", **{SIZE: round(size / 100, 12), PERSISTENCE: persistence})


class RiskControls:
    """`attempt` takes a function that gives the changed scenario, or raises."""

    def __init__(
        self, session: Session[Scenario], attempt: Callable[[Callable[[], Scenario]], None]
    ) -> None:
        self._session = session
        self._attempt = attempt
        self._showing = False
        """Whether it is this class, and not the user, that is changing the widgets."""

        look: dict[str, Any] = {"size": "small", "margin": (2, 12), "align": "center", **WIDE}
        self._switch = pmui.Switch(label=RISK_LABEL, **look)
        self._switch.param.watch(partial(self._ticked, switched), "value")
        self._keep = pmui.Checkbox(
            label="Keep the capital-output ratio, by recalibrating patience", **look
        )
        self._keep.param.watch(partial(self._ticked, _keeping_capital), "value")
        self._shocks = Form([(_SIZE_BOX, _PERSISTENCE_BOX)], partial(attempt, self._with_shocks))

        self._explanation = text(variant="caption", margin=(0, 16, 6, 16))
        self._details = column()
        compare = button("Compare both", partial(session.compare, RISK_LABEL), width=104, margin=0)
        self.view = column(row(self._switch, compare), self._explanation, self._details)

    def _ticked(self, apply: Callable[[Scenario, bool], Scenario], change: Any) -> None:
        if not self._showing:
            self._attempt(partial(apply, self._session.scenario, change.new))

    def _with_shocks(self) -> Scenario:
        return with_shocks(self._session.scenario, self._shocks.read())

    def show(self, scenario: Scenario) -> None:
        self._showing = True
        try:
            self._switch.value = scenario.has_risk
            self._keep.value = scenario.keeps_capital
        finally:
            self._showing = False
        self._explanation.object = markup(_WHEN_ON if scenario.has_risk else _WHEN_OFF)
        details = [*self._shocks.rows, self._keep] if scenario.has_risk else []
        if details != self._details.objects:
            self._details.objects = details
        if scenario.has_risk:
            size = round(100 * scenario.value("baseline", SIZE), 10)
            persistence = scenario.value("baseline", PERSISTENCE)
            # A link may hold anything here, and the solve will say what is wrong with it.
            is_number = isinstance(persistence, int | float)
            self._shocks.show({SIZE: size, PERSISTENCE: persistence if is_number else None})


def _keeping_capital(scenario: Scenario, is_kept: bool) -> Scenario:
    return replace(scenario, keeps_capital=is_kept)
