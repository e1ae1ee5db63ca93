"""The most profitable schedule of a thermal unit, for given prices. It reads and stores nothing.

These names are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from schedmodel.checker import Violation
from schedmodel.errors import DayaheadError, InfeasibleError, InputError, PlanningError
from schedmodel.prices import Prices
from schedmodel.schedule import Schedule
from schedmodel.solving import solve
from schedmodel.state import State
from schedmodel.unit import Unit

if TYPE_CHECKING:
    from schedmodel.extending import solve_model
    from schedmodel.milp.model import build_model

__all__ = [
    "DayaheadError",
    "InfeasibleError",
    "InputError",
    "PlanningError",
    "Prices",
    "Schedule",
    "State",
    "Unit",
    "Violation",
    "build_model",
    "solve",
    "solve_model",
]

# These import Pyomo, which is slow to load and which most commands never need.
_ON_FIRST_USE = {"build_model": "schedmodel.milp.model", "solve_model": "schedmodel.extending"}


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_ON_FIRST_USE[name]), name)
