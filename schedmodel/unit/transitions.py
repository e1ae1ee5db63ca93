"""How a unit starts and stops: along a trajectory, or within limits."""

from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from schedmodel.spec import Name, NonNegative, Spec

# A trajectory's points must be told apart from the minimum output despite rounding.
_CLEAR_OF_MINIMUM_MW = 1e-3


class Transition(Spec):
    """The way between 0 MW and free dispatch, which starts and shut-downs have in common."""

    trajectory_mw: Annotated[tuple[NonNegative, ...], Field(min_length=1)] | None = None
    limit_mw: NonNegative | None = None
    floor_mw: NonNegative = 0.0

    @model_validator(mode="after")
    def _is_a_trajectory_or_a_limit(self) -> Self:
        if (self.trajectory_mw is None) == (self.limit_mw is None):
            raise ValueError("give either trajectory_mw or limit_mw, and not both.")
        if self.limit_mw is None and self.floor_mw:
            raise ValueError("floor_mw goes with limit_mw, not with trajectory_mw. Remove it.")
        if self.limit_mw is not None and self.floor_mw > self.limit_mw:
            raise ValueError(
                f"floor_mw ({self.floor_mw:g}) is above limit_mw ({self.limit_mw:g}). Lower it."
            )
        return self

    @property
    def duration_h(self) -> int:
        """The hours between 0 MW and the minimum output, which are 0 with limits."""
        return len(self.trajectory_mw or ())

    def output_range(self, min_output_mw: float, max_output_mw: float) -> tuple[float, float]:
        """Give the outputs at which a start hands over to dispatch, or a shut-down takes over."""
        if self.limit_mw is None:
            return min_output_mw, min_output_mw
        return self.floor_mw, min(self.limit_mw, max_output_mw)

    def _require_fit(
        self, label: str, end: str, rising: list[float], low: float, high: float
    ) -> None:
        if self.floor_mw > high:
            raise ValueError(
                f"{label}: floor_mw ({self.floor_mw:g}) is above max_output_mw ({high:g}). "
                "Lower it."
            )
        if not rising:
            return
        if low < _CLEAR_OF_MINIMUM_MW:
            raise ValueError(
                f"{label}: with min_output_mw = 0 there is no trajectory. Use limit_mw."
            )
        if rising[-1] != low:
            raise ValueError(
                f"{label}: trajectory_mw must {end} at min_output_mw ({low:g}), "
                f"not at {rising[-1]:g}. Change one of them."
            )
        if any(point > low - _CLEAR_OF_MINIMUM_MW for point in rising[:-1]):
            raise ValueError(
                f"{label}: trajectory_mw may only {end} at min_output_mw ({low:g}). "
                "Keep its other points below that."
            )
        if any(later < earlier for earlier, later in pairwise(rising)):
            raise ValueError(
                f"{label}: trajectory_mw changes direction. Points may repeat, but not turn back."
            )


class Startup(Transition):
    """One start type. It applies from `after_off_h` hours off-line until a colder one does."""

    name: Name = "start"
    after_off_h: NonNegative = 0.0
    cost: NonNegative = 0.0
    fuel_mwh: NonNegative = 0.0

    @model_validator(mode="after")
    def _is_priced(self) -> Self:
        if not {"cost", "fuel_mwh"} & self.model_fields_set:
            raise ValueError("the key 'cost' is missing. Add it, with 0 for a free start.")
        return self

    def output_after(self, hours: float) -> float:
        """Give the trajectory's output so long after leaving 0 MW."""
        points = (0.0, *(self.trajectory_mw or ()))
        return float(np.interp(hours, range(len(points)), points))

    def require_fit(self, min_output_mw: float, max_output_mw: float) -> None:
        """Refuse a trajectory or a floor that does not fit the unit's range of output."""
        rising = list(self.trajectory_mw or ())
        self._require_fit(f"startup {self.name!r}", "end", rising, min_output_mw, max_output_mw)


class Shutdown(Transition):
    """How a unit stops, and what that costs."""

    cost: NonNegative

    def output_after(self, hours: float) -> float:
        """Give the trajectory's output so long after leaving the minimum output."""
        points = (*(self.trajectory_mw or ()), 0.0)
        return float(np.interp(hours, range(len(points)), points))

    def require_fit(self, min_output_mw: float, max_output_mw: float) -> None:
        """Refuse a trajectory or a floor that does not fit the unit's range of output."""
        rising = list(reversed(self.trajectory_mw or ()))
        self._require_fit("shutdown", "begin", rising, min_output_mw, max_output_mw)
