"""A thermal unit, as the fleet file describes it."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from schedmodel.errors import InputError
from schedmodel.spec import Name, NonNegative, Positive, Spec
from schedmodel.state import HOURS_NOISE, Initial, State
from schedmodel.unit.availability import Window, require_compatible
from schedmodel.unit.costs import CostCurve, Fuel, require_cover
from schedmodel.unit.possible_states import possible_state
from schedmodel.unit.reserves import Holding, ReserveCapacities
from schedmodel.unit.transitions import Shutdown, Startup

EIC_PATTERN = r"[0-9]{2}[A-Z][0-9A-Z-]{13}"


def _eic(code: str) -> str:
    if not re.fullmatch(EIC_PATTERN, code):
        raise ValueError(
            f"{code!r} is not an EIC. Give all 16 characters in capitals, with any hyphens."
        )
    return code


Eic = Annotated[str, AfterValidator(_eic)]
"""An Energy Identification Code, by which grid operators know a unit, a party or an area."""


class Unit(Spec):
    """One `[[unit]]` table. `Unit.parse` reads it, and refuses figures that do not fit together."""

    name: Name
    eic: Eic | None = None
    """The EIC code only names the unit to others, so it is no part of a stored version."""
    min_output_mw: NonNegative
    max_output_mw: Positive
    ramp_up_mw_per_h: Positive
    ramp_down_mw_per_h: Positive
    min_up_h: NonNegative
    min_down_h: NonNegative
    no_load_cost_per_h: NonNegative = 0.0
    marginal_cost: CostCurve | None = None
    fuel: Fuel | None = None
    startup: Annotated[tuple[Startup, ...], Field(min_length=1)]
    shutdown: Shutdown
    initial: Initial
    availability: tuple[Window, ...] = ()
    reserve_mw: ReserveCapacities | None = None
    """The most that the unit can hold of each reserve, by its name."""

    @property
    def holdings(self) -> list[Holding]:
        """The reserves that are among its windows."""
        return [window for window in self.availability if isinstance(window, Holding)]

    def holding(self, holdings: Iterable[Holding]) -> Self:
        """Give the unit with these reserves, in place of any that it has."""
        own = (window for window in self.availability if not isinstance(window, Holding))
        return self.model_copy(update={"availability": (*own, *(h for h in holdings if h.mw))})

    def startup_after(self, hours_off: float) -> int:
        """Give the index of the start type that applies after so long off-line."""
        return sum(hours_off >= kind.after_off_h - HOURS_NOISE for kind in self.startup[1:])

    def startup_named(self, name: str | None) -> Startup:
        """Give the start type that a checked state names."""
        return next(kind for kind in self.startup if kind.name == name)

    def accept(self, state: State) -> State:
        """Give the state in its normal form, or raise `InputError` if this unit cannot be in it."""
        return possible_state(
            state, self.min_output_mw, self.max_output_mw, self.startup, self.shutdown
        )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.min_output_mw > self.max_output_mw:
            raise ValueError(
                f"min_output_mw ({self.min_output_mw:g}) is above max_output_mw "
                f"({self.max_output_mw:g}). Correct one of them."
            )
        self._require_costs()
        self._require_start_types()
        for kind in self.startup:
            kind.require_fit(self.min_output_mw, self.max_output_mw)
        self.shutdown.require_fit(self.min_output_mw, self.max_output_mw)
        require_compatible(self.availability, self.min_output_mw, self.max_output_mw)
        self._require_possible_initial()
        return self

    def _require_costs(self) -> None:
        if self.fuel is not None:
            if self.marginal_cost is not None:
                raise ValueError(
                    "give either marginal_cost or [unit.fuel]. "
                    "Beside fuel, other variable costs go in fuel.other_cost_per_mwh."
                )
            heat_rate = self.fuel.heat_rate_mwh_per_mwh
            require_cover("fuel.heat_rate_mwh_per_mwh", heat_rate, self.max_output_mw)
            return
        for key in ("marginal_cost", "no_load_cost_per_h"):
            if key not in self.model_fields_set or getattr(self, key) is None:
                raise ValueError(f"the key {key!r} is missing. Add it, or describe [unit.fuel].")
        if any(kind.fuel_mwh for kind in self.startup):
            raise ValueError("a start has fuel_mwh, but the unit has no [unit.fuel]. Add it.")
        require_cover("marginal_cost", self.marginal_cost, self.max_output_mw)

    def _require_start_types(self) -> None:
        named = {kind.name for kind in self.startup if "name" in kind.model_fields_set}
        if len(self.startup) > 1 and len(named) < len(self.startup):
            raise ValueError("startup: give each start type a name of its own.")
        if any(b.after_off_h <= a.after_off_h for a, b in pairwise(self.startup)):
            raise ValueError("startup: after_off_h must rise. List the hottest start first.")
        if self.startup[0].after_off_h > self.min_down_h:
            raise ValueError(
                f"startup: no start type applies from min_down_h ({self.min_down_h:g}) until "
                f"{self.startup[0].after_off_h:g} h off-line. Set the first after_off_h to 0."
            )

    def _require_possible_initial(self) -> None:
        try:
            state = self.accept(self.initial.state)
        except InputError as error:
            raise ValueError(f"initial: {error}") from None
        to_go_h = self.shutdown.duration_h - (state.trajectory_h or 0)
        if state.phase == "stopping" and state.hours + to_go_h < self.min_up_h:
            raise ValueError(
                f"initial: a unit that is stopping after {state.hours:g} h on-line cannot serve "
                f"min_up_h ({self.min_up_h:g}). Count the hours since it went on-line."
            )
