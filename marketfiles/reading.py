"""What a reader is asked, and what it answers."""

from dataclasses import dataclass, field, replace
from typing import Self
from zoneinfo import ZoneInfo

from marketfiles.options import ReadOptions
from schedmodel.market import time_zone
from schedmodel.prices import Prices


@dataclass(frozen=True)
class Request:
    options: ReadOptions
    warnings: list[str] = field(default_factory=list)

    @property
    def zone(self) -> ZoneInfo | None:
        return time_zone(self.options.timezone) if self.options.timezone else None

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def given(self, **conventions: str | int | None) -> Self:
        """The same request, with what the file or its format lays down in place of options."""
        return replace(self, options=self.options.model_copy(update=conventions))

    def published(self, **conventions: str | None) -> Self:
        """For a market's format, which the options meant for one's own tables must not bend."""
        unset = dict.fromkeys(("date_order", "decimal", "stamps", "minutes"))
        return self.given(**(unset | conventions))


@dataclass(frozen=True)
class Reading:
    prices: Prices
    format: str
    zone: str | None
    """The IANA zone in which stamps were read, or else the one that the format implies."""
    column: str | None
    unit: str | None
    """As the file gives it. The prices are per MWh whatever it is."""
    currency: str | None
