"""What restricts a unit on one day: its windows, trips and derates, and the reserve it holds."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from schedmodel.unit import Unit
from schedmodel.unit.availability import Window


@dataclass(frozen=True)
class Restriction:
    kind: Literal["window", "derate", "trip", "reserve"]
    """A `window` comes from the fleet file, and that of a `reserve` is a `Holding`."""
    window: Window
    known_s: float = field(default=-math.inf, compare=False)
    """From this instant on, the unit can prepare for it. Nobody can prepare for a trip."""

    @property
    def begin_s(self) -> float:
        """Return the beginning, rounded down to the minute, on which all drops happen."""
        begin_s = self.window.span_s[0]
        return begin_s // 60 * 60 if math.isfinite(begin_s) else begin_s

    @property
    def noticed_s(self) -> float:
        return self.begin_s if self.kind == "trip" else min(self.known_s, self.begin_s)


def with_windows(unit: Unit, windows: Iterable[Window]) -> Unit:
    """Return the unit with just these windows, even if they contradict each other."""
    return unit.model_copy(update={"availability": tuple(windows)})
