"""The engines. Each is one function from a unit, its state and prices to a dispatch.

They are imported on first use, because Pyomo and numba take seconds to load.
"""

import importlib
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING, Literal, Protocol, cast, get_args

from schedmodel.errors import InputError, PlanningError
from schedmodel.prices import Floats, Prices
from schedmodel.spec import suggest
from schedmodel.state import State

if TYPE_CHECKING:
    from schedmodel.unit import Unit

EngineName = Literal["milp", "paper", "dp"]
ENGINES: tuple[str, ...] = get_args(EngineName)

FEASIBLE_MW = 2.0**-22
"""A bound that is missed by less is met. The engines would disagree on a miss of just this much,
so it is not a number that anyone types."""


@dataclass(frozen=True)
class Method:
    """How to find an optimum."""

    engine: EngineName = "milp"
    time_limit_s: float | None = None
    """Past it, `milp` and `paper` give way to `dp`, or fail if `certify` is off."""
    certify: bool = True
    """Whether `dp` also solves what `milp` or `paper` solves, and has to agree."""


@dataclass(frozen=True, eq=False)
class Dispatch:
    """An optimum as the solver left it, noise included, with one value for each interval."""

    online: Floats
    output_mw: Floats
    profit: float
    """The value of the engine's own objective."""
    solver: str
    """The solver's name and version."""


class TimeLimitError(PlanningError):
    """The search had not proved an optimum when its time was up."""


class Engine(Protocol):
    """The function `optimize` of an engine's module."""

    def __call__(self, unit: "Unit", opening: State, prices: Prices) -> Dispatch:
        """Find the most profitable dispatch, or raise `InfeasibleError` if there is none."""


class SearchEngine(Protocol):
    """The `optimize` of `milp` and `paper`, which also takes a hint and a time limit."""

    def __call__(
        self,
        unit: "Unit",
        opening: State,
        prices: Prices,
        hint: Dispatch | None = None,
        time_limit_s: float | None = None,
    ) -> Dispatch:
        """Search from the hint on, and raise `TimeLimitError` when time is up."""


def engine_named(name: str) -> Engine:
    """Import an engine and give its `optimize`."""
    if name not in ENGINES:
        raise InputError(f"unknown engine {name!r}. {suggest(name, list(ENGINES))}")
    return cast(Engine, _imported(name).optimize)


@cache
def _imported(name: str) -> ModuleType:
    return importlib.import_module(f"schedmodel.{name}")
