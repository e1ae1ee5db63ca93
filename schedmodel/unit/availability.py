"""Outages, derates and must-run windows."""

import datetime as dt
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from schedmodel.spec import Flag, NonNegative, Spec


def _instant(value: Any, info: ValidationInfo) -> dt.datetime | None:
    """Give a date-time a fixed offset. A local one takes it from the market's zone."""
    if isinstance(value, str) and ":" in value:
        value = dt.datetime.fromisoformat(value)
    if value is None:
        return None
    if not isinstance(value, dt.datetime):
        raise ValueError(f"{value} is not a date with a time. Write it as 2025-01-31T06:00:00.")
    if value.tzinfo is None:
        if info.context is None:
            raise ValueError(f"{value} has no offset, and no time zone is known. Add the offset.")
        value = value.replace(tzinfo=info.context)
        if value.utcoffset() != value.replace(fold=1).utcoffset():
            raise ValueError(
                f"the clocks in {info.context} skip or repeat {value:%Y-%m-%d %H:%M}. "
                f"Add the offset that you mean, as in {value.isoformat()}."
            )
    fixed: dt.datetime = value.replace(tzinfo=dt.timezone(value.utcoffset() or dt.timedelta()))
    return fixed


Instant = Annotated[dt.datetime | None, BeforeValidator(_instant)]


class Window(Spec):
    """A stretch of time with a cap on output, a duty to run, or both. A missing end is open."""

    begin: Instant = Field(None, alias="from")
    end: Instant = Field(None, alias="to")
    max_output_mw: NonNegative | None = None
    must_run: Flag = False

    @model_validator(mode="after")
    def _restricts_some_time(self) -> Self:
        if self.max_output_mw is None and not self.must_run:
            raise ValueError("give max_output_mw (0 for an outage) or must_run = true.")
        if self.begin and self.end and self.end <= self.begin:
            raise ValueError("'to' is not after 'from'. Swap or correct them.")
        return self

    @property
    def span_s(self) -> tuple[float, float]:
        """Both ends in seconds since the epoch."""
        return (
            self.begin.timestamp() if self.begin else float("-inf"),
            self.end.timestamp() if self.end else float("inf"),
        )

    def __str__(self) -> str:
        kinds = ["must-run window"] if self.must_run else []
        if self.max_output_mw is not None:
            kinds.append(f"derate to {self.max_output_mw:g} MW" if self.max_output_mw else "outage")
        ends = [
            f"{word} {instant.isoformat(timespec='minutes')}"
            for word, instant in (("from", self.begin), ("to", self.end))
            if instant
        ]
        return f"the {' with a '.join(kinds)} {' '.join(ends) or 'without ends'}"


def require_compatible(windows: tuple[Window, ...], min_output_mw: float) -> None:
    """Refuse a duty to run at an instant at which the unit cannot run."""
    too_low = [
        window
        for window in windows
        if window.max_output_mw is not None
        and (window.max_output_mw < min_output_mw or window.max_output_mw == 0)
    ]
    for duty in (window for window in windows if window.must_run):
        for cap in too_low:
            begin, end = max(duty.span_s[0], cap.span_s[0]), min(duty.span_s[1], cap.span_s[1])
            # Output is continuous, so even windows that only touch contradict each other.
            if begin < end or (begin == end and min_output_mw > 0):
                raise ValueError(
                    f"availability: {duty} meets {cap}, in which the unit cannot run. "
                    "Leave time between them to stop or start."
                )
