"""What a day and its look-ahead may clear at, judged by how earlier days went."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from schedmodel.guess import built_in_forecast, guess_scenarios
from schedmodel.history import QUARTERS, SEASON_DAYS, Days, PriceHistory, off_clock
from schedmodel.prices import LARGEST_PRICE, Floats, Prices

ENOUGH_ERRORS = 14


@dataclass(frozen=True, eq=False)
class Scenarios:
    day: Floats
    """Each row prices the day. The first is the forecast."""
    later: Floats
    """Each row prices the rest of the horizon."""
    remark: str | None


def scenarios_for(
    day: dt.date,
    horizon: Prices,
    known_days: int,
    history: PriceHistory,
    is_built_in: bool = False,
) -> Scenarios:
    """Surround a plan's horizon, of which `known_days` have a forecast, with past errors.

    If the day's forecast is the built-in one, so are the errors.
    """
    known = dict(list(horizon.whole_days(history.zone).items())[:known_days])
    built_in = is_built_in and built_in_forecast(day, history.past(day), history.zone)
    errors = built_in.errors if built_in else history.errors(day)
    shocks, remark = off_clock(errors, known[day], history.zone), None
    # Doubled errors stand for the odd day that the season has not seen, and for which a block pays.
    shocks = np.vstack([shocks, 2 * shocks])
    if len(errors) < ENOUGH_ERRORS:
        shocks = np.vstack([shocks, _made_up_errors(known[day])])
        remark = (
            f"only {len(errors)} of the {SEASON_DAYS} days before have both a forecast and "
            "cleared prices, so made-up forecast errors were added. Ingest more history."
        )
    # An error could as well have had the other sign.
    forecast = known[day].values
    rows = np.vstack([forecast, forecast + shocks, forecast - shocks])
    bounds = (-LARGEST_PRICE, LARGEST_PRICE)
    return Scenarios(rows.clip(*bounds), _later(horizon, known, history).clip(*bounds), remark)


def _made_up_errors(day: Prices) -> Floats:
    """Make shifts and slow waves, as large as the forecast's own swings or a part of its level."""
    size = max(float(day.values.std()), float(np.abs(day.values).mean()) / 5, 1.0)
    turn = 2 * np.pi * (day.hours.cumsum() - day.hours / 2) / day.hours.sum()
    waves = [wave(turn * speed) for speed in (0.5, 1, 2) for wave in (np.cos, np.sin)]
    shifts = [np.full(len(day), share) for share in (0.25, 0.5, 1, 1.5, 2, 3)]
    return np.asarray(size * np.array([*shifts, *waves, *(wave / 2 for wave in waves)]))


def _later(horizon: Prices, known: Days, history: PriceHistory) -> Floats:
    """Price the look-ahead: forecasts with errors of their own lead, then the guessed days."""
    day, *later_days = known
    parts = []
    for lead, later in enumerate(later_days, 1):
        # Rolled so that, along a row, the errors are those of days that followed each other.
        errors = np.roll(_recent_errors(history, day, lead), 1 - lead, axis=0)
        parts.append(known[later].values + off_clock(errors, known[later], history.zone))
    first_guessed = sum(map(len, known.values()))
    if first_guessed < len(horizon):
        guessed = horizon.part(first_guessed, len(horizon))
        parts.append(guess_scenarios(history.past(day), known, guessed, history.zone))
    if not parts:
        return np.zeros((1, 0))
    rows = np.arange(max(map(len, parts)))
    return np.hstack([part[rows % len(part)] for part in parts])


def _recent_errors(history: PriceHistory, day: dt.date, lead: int) -> Floats:
    """Take the errors of this lead, or of the nearest shorter one while it has under a week's."""
    for shorter in range(min(lead, len(history.earlier_forecasts)), -1, -1):
        errors = history.errors(day, shorter)
        if len(errors) >= ENOUGH_ERRORS / 2:
            break
    return errors[-ENOUGH_ERRORS:] if len(errors) else np.zeros((1, QUARTERS))
