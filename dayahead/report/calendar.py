"""The page's days and clock changes, so that a browser's own time zone never matters."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from dayahead.report.page import Page
from schedmodel.market import DAY, Market, days_between

_QUARTER_S = 900


@dataclass(frozen=True)
class Calendar:
    market: Market
    days: list[dt.date]

    def for_script(self) -> dict[str, Any]:
        edges = [*self.days, self.days[-1] + DAY]
        midnights = [int(self.market.begin_of(day).timestamp()) for day in edges]
        return {
            "days": list(map(str, self.days)),
            "midnights": midnights,
            "clocks": list(self._clocks(midnights)),
        }

    def _clocks(self, midnights: list[int]) -> Iterator[tuple[int, float, str | None]]:
        """Yield the second from which each offset holds, with the offset and its name."""
        yield midnights[0], *self._clock(midnights[0])
        for begin, end in pairwise(midnights):
            if self._clock(begin) != (new := self._clock(end)):
                seconds = range(begin, end + _QUARTER_S, _QUARTER_S)
                yield next((s for s in seconds if self._clock(s) == new), end), *new

    def _clock(self, second: int) -> tuple[float, str | None]:
        local = dt.datetime.fromtimestamp(second, self.market.local_zone)
        return (local.utcoffset() or dt.timedelta()).total_seconds(), local.tzname()


def calendar_of(page: Page) -> Calendar:
    seconds = [int(second) for each in page.sections for second in each.output.start_s[[0, -1]]]
    days = [page.market.day_of(dt.datetime.fromtimestamp(second, dt.UTC)) for second in seconds]
    return Calendar(page.market, days_between(min(days), max(days)))
