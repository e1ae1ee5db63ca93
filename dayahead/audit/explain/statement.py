"""One thing said about a plan."""

import datetime as dt
from dataclasses import dataclass


@dataclass(frozen=True)
class Statement:
    topic: str
    text: str
    start: dt.datetime | None = None
    end: dt.datetime | None = None
    rules: str | None = None
    """The names of those that bind."""
    alternative_loss: float | None = None
    """How much less the best alternative earns over the horizon. None if there is none."""
