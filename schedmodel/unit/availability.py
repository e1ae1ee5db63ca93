"""Outages, derates, floors and must-run windows."""

import datetime as dt
from collections.abc import Mapping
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
    min_output_mw: NonNegative | None = None
    must_run: Flag = False

    @model_validator(mode="before")
    @classmethod
    def _floor_is_a_duty(cls, table: Any) -> Any:
        if not isinstance(table, Mapping) or table.get("min_output_mw") is None:
            return table
        if table.get("must_run") is False:
            raise ValueError("min_output_mw makes the unit run. Leave must_run = false out.")
        return {"must_run": True, **table}

    @model_validator(mode="after")
    def _restricts_some_time(self) -> Self:
        if self.max_output_mw is None and not self.must_run:
            raise ValueError(
                "give max_output_mw (0 for an outage), min_output_mw or must_run = true."
            )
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

    @property
    def span_text(self) -> str:
        ends = [
            f"{word} {instant.isoformat(timespec='minutes')}"
            for word, instant in (("from", self.begin), ("to", self.end))
            if instant
        ]
        return " ".join(ends) or "without ends"

    def __str__(self) -> str:
        duty = f"floor of {self.min_output_mw:g} MW" if self.min_output_mw else "must-run window"
        kinds = [duty] if self.must_run else []
        if self.max_output_mw is not None:
            kinds.append(f"derate to {self.max_output_mw:g} MW" if self.max_output_mw else "outage")
        return f"the {' with a '.join(kinds)} {self.span_text}"


def require_compatible(
    windows: tuple[Window, ...], min_output_mw: float, max_output_mw: float
) -> None:
    """Refuse a duty to run at an instant at which the unit cannot give what that asks."""
    caps = [(w, w.max_output_mw) for w in windows if w.max_output_mw is not None]
    for duty in (window for window in windows if window.must_run):
        floor_mw = max(min_output_mw, duty.min_output_mw or 0.0)
        if floor_mw > max_output_mw:
            raise ValueError(
                f"availability: {duty} is above max_output_mw ({max_output_mw:g}). Lower it."
            )
        for cap, cap_mw in caps:
            begin, end = max(duty.span_s[0], cap.span_s[0]), min(duty.span_s[1], cap.span_s[1])
            # Output is continuous, so even windows that only touch contradict each other.
            meets = begin < end or (begin == end and floor_mw > 0)
            if meets and (cap_mw < min_output_mw or cap_mw == 0):
                raise ValueError(
                    f"availability: {duty} meets {cap}, in which the unit cannot run. "
                    "Leave time between them to stop or start."
                )
            if meets and cap_mw < floor_mw:
                raise ValueError(
                    f"availability: {duty} meets {cap}, which is lower. "
                    "Correct either, or leave time between them."
                )
