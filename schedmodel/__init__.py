"""The most profitable schedule of a thermal unit, for given prices. It reads and stores nothing.

These names are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from schedmodel.errors import DayaheadError, InfeasibleError, InputError, PlanningError

if TYPE_CHECKING:
    from schedmodel.checker import Violation
    from schedmodel.extending import solve_model
    from schedmodel.milp.model import build_model
    from schedmodel.prices import Prices
    from schedmodel.schedule import Schedule
    from schedmodel.solving import solve
    from schedmodel.state import State
    from schedmodel.unit import Unit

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

# Every command loads this package, and most need little of it. Pyomo above all is slow to load.
_ON_FIRST_USE = {
    "Prices": "schedmodel.prices",
    "Schedule": "schedmodel.schedule",
    "State": "schedmodel.state",
    "Unit": "schedmodel.unit",
    "Violation": "schedmodel.checker",
    "build_model": "schedmodel.milp.model",
    "solve": "schedmodel.solving",
    "solve_model": "schedmodel.extending",
}


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_ON_FIRST_USE[name]), name)
