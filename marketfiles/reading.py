"""What a reader is asked, and what it answers."""

import datetime as dt
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from marketfiles.cells.units import StatedUnit
from marketfiles.cells.zones import clock_named
from marketfiles.options import ReadOptions
from schedmodel.market import Market
from schedmodel.series import Series

Subject = Literal["forecast", "cleared", "long", "short", "output", "fuel", "reserve"]
"""The values that are wanted. An imbalance file is read twice, for `long` and for `short`."""


@dataclass(frozen=True)
class Request:
    options: ReadOptions
    subject: Subject
    market: Market | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def zone(self) -> dt.tzinfo | None:
        return clock_named(self.options.timezone) if self.options.timezone else None

    @property
    def is_day_ahead(self) -> bool:
        """Day-ahead prices must be unbroken. Readings and other prices may have gaps."""
        return self.subject in ("forecast", "cleared")

    @property
    def noun(self) -> str:
        return "reading" if self.subject == "output" else "price"

    @property
    def value_name(self) -> str:
        """Return the heading that the values have in a tidy file, without a unit."""
        return "output" if self.subject == "output" else "price"

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def given(self, **conventions: str | int | None) -> Self:
        """Return the same request, with what the file lays down in place of the options."""
        return replace(self, options=self.options.model_copy(update=conventions))

    def published(self, **conventions: str | None) -> Self:
        """Do the same for a market's format, which options meant for one's own must not bend."""
        unset = dict.fromkeys(("date_order", "decimal", "stamps", "minutes"))
        return self.given(**(unset | conventions))


@dataclass(frozen=True)
class Reading:
    series: Series
    """Prices are per MWh and output is in MW, whatever the file's unit."""
    format: str
    zone: str | None
    """Local times were read in this zone, or else the format implies it."""
    column: str | None
    unit: StatedUnit
    is_result: bool = True
    """The file is a market's own result, and not someone's forecast."""
    issues: tuple[tuple[dt.datetime, Series], ...] = ()
