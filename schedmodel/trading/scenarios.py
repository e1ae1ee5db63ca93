"""What a day and its look-ahead may clear at, judged by how earlier days went."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from schedmodel.guess import FADE_PER_HOUR
from schedmodel.market import DAY
from schedmodel.prices import LARGEST_PRICE, Floats, Prices
from schedmodel.trading.history import HISTORY_DAYS, History

RECENT_DAYS = 14
"""So many past days value the end states, and so many errors are enough to do without others."""


@dataclass(frozen=True, eq=False)
class Scenarios:
    day: Floats
    """A row of prices each. The first is the forecast."""
    later: Floats
    """Rows for the rest of the horizon."""
    remark: str | None


def scenarios_for(day: dt.date, horizon: Prices, known_days: int, history: History) -> Scenarios:
    """`known_days` of the horizon have a forecast, and the rest is guessed."""
    days = list(horizon.whole_days(history.zone).values())
    forecast, errors = days[0].values, np.reshape(history.errors(day), (-1, 96))
    shocks, remark = history.onto(errors, days[0]), None
    if len(errors) < RECENT_DAYS:
        shocks = np.vstack([shocks, _made_up(days[0])])
        remark = (
            f"only {len(errors)} of the {HISTORY_DAYS} days before have both a forecast and "
            "cleared prices, so made-up forecast errors were added. Ingest more history."
        )
    # An error could as well have had the other sign.
    rows = np.vstack([forecast, forecast + shocks, forecast - shocks])
    later = _later(day, days, known_days, errors, history)
    bounds = (-LARGEST_PRICE, LARGEST_PRICE)
    return Scenarios(rows.clip(*bounds), later.clip(*bounds), remark)


def _made_up(day: Prices) -> Floats:
    """Shifts and slow waves, as large as the forecast's own swings or a part of its level."""
    size = max(float(day.values.std()), float(np.abs(day.values).mean()) / 5, 1.0)
    turn = 2 * np.pi * (day.hours.cumsum() - day.hours / 2) / day.hours.sum()
    waves = [wave(turn * speed) for speed in (0.5, 1, 2) for wave in (np.cos, np.sin)]
    shifts = [np.full(len(day), share) for share in (0.25, 0.5, 1, 1.5, 2, 3)]
    return np.asarray(size * np.array([*shifts, *waves, *(wave / 2 for wave in waves)]))


def _later(
    day: dt.date, days: list[Prices], known_days: int, errors: Floats, history: History
) -> Floats:
    guessed = _guessed(day, days, known_days, history)
    recent = errors[-RECENT_DAYS:] if len(errors) and known_days > 1 else np.zeros((1, 96))
    rows = np.arange(max(len(guessed), len(recent)))
    forecast = [
        each.values + history.onto(recent[(rows + ahead) % len(recent)], each)
        for ahead, each in enumerate(days[1:known_days])
    ]
    return np.hstack([*forecast, guessed[rows % len(guessed)]])


def _guessed(day: dt.date, days: list[Prices], known_days: int, history: History) -> Floats:
    """Runs of past days, each shifted to begin where the forecast ends. The shift fades."""
    unknown, levels = days[known_days:], history.levels(day)
    if not unknown:
        return np.zeros((1, 0))
    whole = [
        eve for eve in levels if all(eve + (k + 1) * DAY in levels for k in range(len(unknown)))
    ]
    if len(whole) < RECENT_DAYS / 2:  # too few for a fair mean: the plan's own guess is better
        return np.concatenate([each.values for each in unknown])[None]
    weekday = (day + (known_days - 1) * DAY).weekday()
    # Recent days know the season and the weather; those of the same weekday know the weekend.
    eves = whole[-RECENT_DAYS:] + [eve for eve in whole if eve.weekday() == weekday]
    runs = [
        history.onto(np.array([levels[eve + (k + 1) * DAY] for eve in eves]), each)
        for k, each in enumerate(unknown)
    ]
    last = days[known_days - 1]
    closings = history.onto(np.array([levels[eve] for eve in eves]), last)[:, -1:]
    fading = FADE_PER_HOUR ** np.concatenate([each.hours for each in unknown]).cumsum()
    return np.asarray(np.hstack(runs) + (last.values[-1] - closings) * fading)
