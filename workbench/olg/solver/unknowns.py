"""The unknowns as one vector of numbers of order one, which is what the search moves."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from workbench.numerics.arrays import Array
from workbench.olg.model.authority import GRANTS, TO_ENTERING, TO_LIVING
from workbench.olg.model.closure import SHIFTS
from workbench.olg.model.pensions import sector as pensions
from workbench.olg.model.periods import period_years
from workbench.olg.model.predetermined import Guess
from workbench.olg.parameters import Parameters

_IN_LOGS = ("Y", "w", "p_m", "L", "factor", *pensions.UTILITIES)
_OVER_GDP = ("TR", "D", "G")
_SMALL_BEQUEST = 0.01
"""Bequests are in logs above this share of a group's part of GDP, and in levels below it."""
_SMALL_PENSION = 0.03
"""So are pensions, about this share of what a group would earn by working all the time."""


class Series(NamedTuple):
    """An unknown that has one number for each period or cohort."""

    name: str
    entry: int
    """Which industry's or group's it is."""


class Unknowns:
    """Converts between a guess and a vector."""

    def __init__(self, p: Parameters, example: Guess) -> None:
        years = period_years(p)
        weights = {"r": 5 / years, "r_p": 5 / years, "TR": 3.0, "G": 3.0, "D": 0.2 * years}
        weights |= dict.fromkeys(SHIFTS.values(), 3.0)
        self._bequest_unit = _SMALL_BEQUEST * p.lambdas
        full_earnings = example["w"][-1] * p.ltilde * p.e[-1].mean(axis=0)
        self._pension_unit = _SMALL_PENSION * full_earnings
        self._grant_units = {TO_ENTERING: full_earnings, TO_LIVING: full_earnings[:, None, None]}
        self._shapes = {name: value.shape for name, value in example.items()}
        self._places = {}
        scales = []
        start = 0
        # GDP comes first, because other unknowns are unpacked as shares of it.
        for name in ["Y", *(name for name in example if name != "Y")]:
            size = example[name].size
            self._places[name] = slice(start, start + size)
            scales.append(np.full(size, weights.get(name, 1.0)))
            start += size
        self._scales = np.concatenate(scales)

    def pack(self, guess: Guess) -> Array:
        parts = []
        for name in self._places:
            value = guess[name]
            if name in _IN_LOGS:
                value = np.log(value)
            elif name in _OVER_GDP:
                value = value / guess["Y"]
            elif name == "BQ":
                value = np.arcsinh(value / (guess["Y"][:, None] * self._bequest_unit))
            elif name in pensions.AMOUNTS:
                value = np.arcsinh(value / self._pension_unit)
            elif name in GRANTS:
                value = value / self._grant_units[name]
            parts.append(value.ravel())
        return np.concatenate(parts) * self._scales

    def unpack(self, vector: Array) -> Guess:
        guess: Guess = {}
        unscaled = vector / self._scales
        for name, place in self._places.items():
            value = unscaled[place].reshape(self._shapes[name])
            if name in _IN_LOGS:
                value = np.exp(value)
            elif name in _OVER_GDP:
                value = value * guess["Y"]
            elif name == "BQ":
                value = np.sinh(value) * guess["Y"][:, None] * self._bequest_unit
            elif name in pensions.AMOUNTS:
                value = np.sinh(value) * self._pension_unit
            elif name in GRANTS:
                value = value * self._grant_units[name]
            guess[name] = value
        return guess

    def series(self) -> tuple[Series, ...]:
        """All but an authority's grants, and the numeraire's price, which never moves."""
        found = []
        for name in (name for name in self._places if name not in GRANTS):
            entries = self._places_by_row(name).shape[1] - (name == "p_m")
            found += [Series(name, entry) for entry in range(entries)]
        return tuple(found)

    def places_of(self, series: Iterable[Series]) -> Array:
        """Over [t, series]: indexes into the vector. A cohort's are by its period of birth."""
        periods = self._shapes["Y"][0]
        columns = [self._places_by_row(name)[-periods:, entry] for name, entry in series]
        return np.stack(columns, axis=1)

    def marks(self, by_name: Guess) -> Array:
        """A vector that is true where these arrays are, and false for all other unknowns."""
        marked = np.zeros(len(self._scales), dtype=bool)
        for name in by_name.keys() & self._places:
            marked[self._places[name]] = np.broadcast_to(by_name[name], self._shapes[name]).ravel()
        return marked

    def _places_by_row(self, name: str) -> Array:
        place = self._places[name]
        return np.arange(place.start, place.stop).reshape(self._shapes[name][0], -1)

    def locate(self, index: int) -> tuple[str, int | None]:
        """The name of an entry of the vector, and its period if it has one."""
        name = next(name for name, place in self._places.items() if index < place.stop)
        if name in (*pensions.UNKNOWNS, TO_LIVING):
            return name, None
        position = np.unravel_index(index - self._places[name].start, self._shapes[name])
        return name, int(position[0])
