"""What restricts a unit on a day: the fleet file's windows, and the trips and derates on record."""

import datetime as dt
import hashlib
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from db.events import Event
from schedmodel.market import Market
from schedmodel.trading.restrictions import Restriction, with_windows
from schedmodel.unit import Unit
from schedmodel.unit.availability import Window
from schedmodel.unit.reserves import parse_window

NOTICE = dt.timedelta(days=31)
"""A restriction that begins later than this after a day does not bear on that day."""
AFTERMATH = dt.timedelta(days=7)
"""For so long after a trip or a derate, a must-run window may have to wait for the unit."""

Events = Mapping[Event, dt.datetime]
"""Each event comes with the time of its recording."""


def at_all_times(unit: Unit) -> Unit:
    """Keep only the windows without ends. They are part of the unit, and hold from no instant."""
    return with_windows(unit, [w for w in unit.availability if not (w.begin or w.end)])


def fleet_windows(unit: Unit, known_s: float = -math.inf) -> list[Restriction]:
    return [Restriction("window", w, known_s) for w in unit.availability if w.begin or w.end]


def events_for_plan(unit: Unit, events: Events, day: dt.date, market: Market) -> list[Restriction]:
    """List the events that a day is planned around. No plan foresees a trip."""
    begin, end = market.begin_of(day), market.end_of(day)
    has_duties = any(window.must_run for window in unit.availability)
    return [
        Restriction("derate", _window(event))
        for event, recorded_at in events.items()
        if event.kind == "derate"
        or (event.kind == "trip" and not begin <= event.start <= recorded_at)
        if event.until > begin - has_duties * AFTERMATH and event.start < end + NOTICE
    ]


def restrictions_on_sold_day(
    unit: Unit,
    events: Events,
    earlier: list[Restriction],
    span: tuple[dt.datetime, dt.datetime],
    now: dt.datetime,
    looks_ahead: bool,
    forgets: bool,
) -> list[Restriction]:
    """List what restricts a sold day now, given the restrictions that it had `earlier`.

    A window that is taken out of the fleet file still holds for the past, unless `forgets`, so
    that tidying the file changes no settlement.
    """
    (begin_s, end_s), now_s = (instant.timestamp() for instant in span), now.timestamp()
    current = fleet_windows(unit, now_s) + [
        Restriction(event.kind, _window(event), recorded_at.timestamp())
        for event, recorded_at in events.items()
        if event.kind != "unbid"
    ]
    # Moving the end of a restriction does not make its beginning news.
    known_s = {_beginning(each): each.known_s for each in earlier}
    found = [replace(each, known_s=known_s.get(_beginning(each), each.known_s)) for each in current]
    in_file = fleet_windows(unit)
    edited = [each.window for each in in_file if each not in earlier]
    for each in earlier if not forgets else ():
        first_s, last_s = each.window.span_s
        is_gone = each not in in_file and not any(_amends(new, each.window) for new in edited)
        if each.kind == "window" and first_s < now_s and is_gone:
            ended = {"end": now.replace(microsecond=0)} if now_s < min(last_s, end_s) else {}
            found.append(replace(each, window=each.window.model_copy(update=ended)))
    reach_s = end_s + NOTICE.total_seconds() * looks_ahead
    return [
        each
        for each in found
        if each.window.span_s[1] > begin_s and each.noticed_s < end_s and each.begin_s < reach_s
    ]


def restrictions_text(restrictions: Iterable[Restriction]) -> str:
    return json.dumps(
        [
            {
                "kind": each.kind,
                "window": each.window.model_dump(mode="json", exclude_defaults=True),
                "known_s": each.known_s if math.isfinite(each.known_s) else None,
            }
            for each in restrictions
        ]
    )


def restrictions_in(text: str) -> list[Restriction]:
    return [
        Restriction(each["kind"], parse_window(each["window"]), each["known_s"] or -math.inf)
        for each in json.loads(text)
    ]


def digest_of(restrictions: list[Restriction]) -> str:
    """Hash the restrictions. Having none is the empty text."""
    text = restrictions_text(restrictions)
    return hashlib.sha256(text.encode()).hexdigest() if restrictions else ""


def _window(event: Event) -> Window:
    cap = event.max_output_mw or 0.0
    return Window.parse({"from": event.start, "to": event.until, "max_output_mw": cap})


def _beginning(restriction: Restriction) -> tuple[object, ...]:
    return restriction.kind, restriction.window.model_copy(update={"end": None})


def _amends(new: Window, old: Window) -> bool:
    """Say whether a window is an older one with other ends, or with another limit."""
    overlaps = new.span_s[0] < old.span_s[1] and new.span_s[1] > old.span_s[0]
    has_same_limits = new.model_copy(update={"begin": old.begin, "end": old.end}) == old
    return overlaps and (has_same_limits or new.begin == old.begin)
