"""The demo's files of prices and meter readings."""

import datetime as dt
import math
import random
from typing import Any

from schedmodel.market import DAY, Market, days_between

# Spain on 29 May 2003, as printed by Arroyo and Conejo (2004).
PAPER_DAY = (
    *(26.95, 25.817, 22.209, 21.219, 19.668, 19.8, 24.167, 26.95, 40.7, 44.11, 45.177, 47.025),
    *(47.773, 46.2, 44.033, 44.55, 46.2, 48.95, 48.84, 45.1, 43.252, 44, 44, 25.85),
)
PAPER_START = dt.datetime.fromisoformat("2003-05-29T00:00+02:00")
PAPER_WEEK_PROFIT = 150_969.74

_HOUR = dt.timedelta(hours=1)
_SEED = 2004


def paper_prices(days: int) -> str:
    rows = (
        f"{(PAPER_START + k * _HOUR).isoformat()},{p}\n" for k, p in enumerate(PAPER_DAY * days)
    )
    return "start,price\n" + "".join(rows)


def synthetic_prices(market: Market, first: dt.date, last: dt.date) -> str:
    """Make up two daily peaks, cheap weekends and slow weather, and cleared prices around them."""
    draw = random.Random(_SEED)
    rows, weather, error = ["start,forecast,cleared\n"], 0.0, 0.0
    begin = market.begin_of(first)
    for hour in range((market.end_of(last) - begin) // _HOUR):
        local = (begin + hour * _HOUR).astimezone(market.zone)
        peaks = sum(
            top * math.exp(-(((local.hour - at) / 2.4) ** 2)) for at, top in ((8, 42), (19, 66))
        )
        weather = 0.97 * weather + draw.gauss(0, 3.5)
        error = 0.9 * error + draw.gauss(0, 5)
        forecast = 70 + peaks + weather - 28 * (local.weekday() >= 5)
        rows.append(f"{local.isoformat()},{forecast:.2f},{forecast + error:.2f}\n")
    return "".join(rows)


def synthetic_meter(schedule: list[dict[str, Any]]) -> str:
    """Make up readings that fall a little short of the rows of an hourly schedule."""
    draw = random.Random(_SEED)
    return "start,output_mw\n" + "".join(
        f"{row['start'].isoformat()},{row['energy_mwh'] * draw.uniform(0.97, 1):.1f}\n"
        for row in schedule
    )


def synthetic_imbalance_prices(cleared: list[dict[str, Any]]) -> str:
    """Make up prices at which a surplus earns less than the cleared price, and a lack pays more."""
    draw = random.Random(_SEED)
    return "start,long,short\n" + "".join(
        f"{row['start'].isoformat()},{row['price'] - draw.uniform(5, 30):.2f},"
        f"{row['price'] + draw.uniform(5, 45):.2f}\n"
        for row in cleared
    )


def synthetic_fuel_prices(first: dt.date, last: dt.date) -> str:
    draw = random.Random(_SEED)
    days = days_between(first - DAY, last)
    return "date,gas,carbon\n" + "".join(
        f"{day},{draw.gauss(32, 0.6):.2f},{draw.gauss(76, 1):.2f}\n" for day in days
    )
