"""The households behind a result's means, in the periods for which it has their distribution."""

from typing import Any

import numpy as np
import xarray as xr

from workbench.olg.audit.stage import Stage, add, unlabelled


class CrossSection(Stage):
    """Some periods of a stage, in which choices vary over productivity `z` and over `point`.

    `kind` is "distribution", or "policies", whose points are the nodes of the grid.
    """

    def __init__(self, whole: Stage, kind: str) -> None:
        vars(self).update(vars(whole))
        self._whole = whole
        name = f"{'path' if whole.is_path else 'steady'}_{kind}"
        data = whole.run[name].to_dataset()
        self.rows = np.zeros(1, dtype=int)
        """Their places among the whole stage's periods."""
        if whole.is_path:
            self.rows = whole.run["path"].indexes["t"].get_indexer(data["t"].values)
        else:
            data = data.expand_dims("t")
        if kind == "policies":
            data = data.reset_coords("wealth").rename(wealth="b_s", node="point")
        self._own = unlabelled(data)
        self.period = self.part_of(whole.period)
        self.people = {name: self.part_of(value) for name, value in whole.people.items()}

    def part_of(self, value: Any) -> Any:
        """The whole stage's `value`, in these periods."""
        has_time = isinstance(value, xr.Variable) and "t" in value.dims
        return value.isel(t=self.rows) if has_time else value

    def __getitem__(self, name: str) -> xr.Variable:
        return self._own[name] if name in self._own else self.part_of(self._whole[name])

    @property
    def productivity(self) -> xr.Variable:
        return self._own["productivity"]

    def param(self, name: str) -> xr.Variable:
        return self.part_of(self._whole.param(name))

    def mean(self, value: Any) -> xr.Variable:
        """Within each age and group."""
        return add(self["mass"] * value, "z", "point")

    def put(self, value: xr.Variable, elsewhere: Any) -> xr.Variable:
        """Over all the stage's periods: `value` in these, and `elsewhere` in the rest."""
        value = value.transpose("t", ...)
        blank = xr.Variable(value.dims, np.zeros((self._whole.periods, *value.shape[1:])))
        whole = (blank + elsewhere).transpose(*value.dims)
        whole[{"t": self.rows}] = value
        return whole
