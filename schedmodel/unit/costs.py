"""Cost and heat curves: one number, or segments from 0 MW up."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from schedmodel.spec import Name, NonNegative, Number, Positive, Spec


class CostSegment(Spec):
    """The cost per MWh of the output from the segment before up to `up_to_mw`."""

    up_to_mw: Positive
    cost: Number

    @property
    def slope(self) -> float:
        return self.cost


class HeatSegment(Spec):
    """The fuel per MWh of the output from the segment before up to `up_to_mw`."""

    up_to_mw: Positive
    mwh_per_mwh: NonNegative

    @property
    def slope(self) -> float:
        return self.mwh_per_mwh


def _shape(curve: Any) -> str:
    return "<segments>" if isinstance(curve, list | tuple) else "<number>"


CostCurve = Annotated[
    Annotated[Number, Tag("<number>")]
    | Annotated[tuple[CostSegment, ...], Field(min_length=1), Tag("<segments>")],
    Discriminator(_shape),
]
HeatCurve = Annotated[
    Annotated[NonNegative, Tag("<number>")]
    | Annotated[tuple[HeatSegment, ...], Field(min_length=1), Tag("<segments>")],
    Discriminator(_shape),
]

CARBON = "carbon"


class Fuel(Spec):
    """What a unit burns. Fuel is counted in MWh of heat."""

    name: Name
    heat_rate_mwh_per_mwh: HeatCurve
    no_load_mwh_per_h: NonNegative = 0.0
    co2_t_per_fuel_mwh: NonNegative = 0.0
    other_cost_per_mwh: Number = 0.0

    @property
    def price_names(self) -> tuple[str, ...]:
        """The daily price series that the unit's costs follow."""
        name = self.name.casefold()
        return (name, CARBON) if self.co2_t_per_fuel_mwh else (name,)


def require_cover(
    key: str, curve: float | Sequence[CostSegment | HeatSegment] | None, max_output_mw: float
) -> None:
    """Refuse segments that are out of order or end below the maximum output."""
    if not isinstance(curve, Sequence):
        return
    ends = [segment.up_to_mw for segment in curve]
    if any(later <= earlier for earlier, later in pairwise(ends)):
        raise ValueError(f"{key}: up_to_mw must rise from each segment to the next. Reorder them.")
    if ends[-1] < max_output_mw:
        raise ValueError(
            f"{key} ends at {ends[-1]:g} MW, below max_output_mw ({max_output_mw:g}). "
            "Extend the last segment."
        )
