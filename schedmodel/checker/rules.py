"""The names of the rules. The model's constraints, the docs and the messages all use them."""

import datetime as dt
from dataclasses import dataclass

from schedmodel.prices import utc_text

RULES = (
    "offline_output",
    "min_output",
    "max_output",
    "ramp_up",
    "ramp_down",
    "min_up_time",
    "min_down_time",
    "startup_type",
    "startup_trajectory",
    "startup_limit",
    "shutdown_trajectory",
    "shutdown_limit",
    "availability",
    "reserve",
    "horizon_end",
)

TOLERANCE_MW = 1e-5
TOLERANCE_H = 1e-9

Breach = tuple[int, str, str]
"""The index of an interval, the name of the rule that is broken in it, and what is wrong."""


@dataclass(frozen=True)
class Violation:
    """A rule that a schedule breaks in one interval."""

    rule: str
    unit: str
    start: dt.datetime
    """The instant at which the interval starts."""
    detail: str

    def __str__(self) -> str:
        return (
            f"unit {self.unit!r} breaks {self.rule} in the interval from "
            f"{utc_text(self.start)}: {self.detail}"
        )
