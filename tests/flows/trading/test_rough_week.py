"""Trips, derates, trades, readings and revised prices, thrown at a week in any order."""

import datetime as dt
from random import Random
from zoneinfo import ZoneInfo

import pytest

from tests.support.bookkeeper import QUARTER, Bookkeeper, by_quarter, instant
from tests.support.desk import tidy
from tests.support.sold_days import DP, G

BERLIN, HOUR = ZoneInfo("Europe/Berlin"), dt.timedelta(hours=1)
# The clocks go back on the 26th.
DAYS = [dt.date(2025, 10, 22) + dt.timedelta(days=k) for k in range(7)]
UNIT = G | {"initial": G["initial"] | {"date": str(DAYS[0])}}


def local(day, hour=0):
    return dt.datetime.combine(day, dt.time(hour), BERLIN).astimezone(dt.UTC)


def quarters(begin, end):
    return [begin + k * QUARTER for k in range((end - begin) // QUARTER)]


class Week:
    """Each piece of news goes to the desk and the books, and returns the instant it holds from."""

    def __init__(self, desk, seed):
        self.desk, self.draw, self.books = desk, Random(seed), Bookkeeper(UNIT, BERLIN)
        self.now = self.sold_until = local(DAYS[0])

    def prices(self, day, kind):
        levels = [self.draw.choice([20, 70, 90, 120]) for _ in range(5)]
        stamps = quarters(local(day), local(day + dt.timedelta(days=1)))
        values = {stamp: levels[k // 24] + k % 3 for k, stamp in enumerate(stamps)}
        self.desk.ingest(list(values.values()), minutes=15, start=stamps[0], kind=kind)
        self.books.cleared |= values if kind == "cleared" else {}

    def sell(self, day):
        eve = day - dt.timedelta(days=1)
        self.go_to(local(eve, 9))
        self.prices(day, "forecast")
        self.desk.ok("run")
        self.sold_until = local(day + dt.timedelta(days=1))
        self.books.auction |= dict.fromkeys(quarters(local(day), self.sold_until), 0)
        self.books.auction |= by_quarter(self.desk.rows("bid", day), "volume_mw")
        self.go_to(local(eve, 13))
        self.prices(day, "cleared")
        self.desk.ok("settle")

    def go_to(self, now):
        self.now = now
        self.desk.set_clock(now.isoformat())

    def span(self, earliest_h, latest_h):
        begin = (
            self.now.replace(minute=0) + self.draw.randint(4 * earliest_h, 4 * latest_h) * QUARTER
        )
        begin = min(max(begin, local(DAYS[0])), self.sold_until - QUARTER)
        return begin, begin + self.draw.randint(1, 60) * QUARTER

    def trip(self):
        begin, end = self.span(-20, 0)
        self.desk.ok("trip", "g", "--at", begin.isoformat(), "--until", end.isoformat())
        self.books.caps["trip", begin] = begin, end, 0
        return begin

    def derate(self):
        (begin, end), cap = self.span(-10, 20), self.draw.choice([0, 150, 200, 330])
        span = ("--from", begin.isoformat(), "--until", end.isoformat())
        self.desk.ok("derate", "g", *span, "--max-output-mw", cap)
        self.books.caps["derate", begin] = begin, end, cap
        return begin

    def trade(self):
        (begin, end), mw, price = self.span(-5, 15), self.draw.choice([-150, -40, 60]), 75.5
        end, side = min(end, self.sold_until), "--sell" if mw > 0 else "--buy"
        span = ("--from", begin.isoformat(), "--until", end.isoformat())
        (row,) = self.desk.rows("trade", "g", *span, side, abs(mw), "--price", price)
        self.books.trades[row["id"]] = begin, end, mw, price
        return begin

    def withdraw(self):
        if not self.books.caps:
            return self.now
        kind, begin = self.draw.choice(sorted(self.books.caps))
        del self.books.caps[kind, begin]
        option = "--at" if kind == "trip" else "--from"
        self.desk.ok(kind, "g", option, begin.isoformat(), "--withdraw")
        return begin

    def meter(self):
        begin, end = self.span(-30, -16)
        energy = by_quarter(self.desk.show("schedule"), "energy_mwh", True)
        share = self.draw.choice([0, 0.97, 1, 1.01])
        readings = {q: round(4 * energy[q] * share, 3) for q in quarters(begin, end) if q in energy}
        text = tidy(begin, readings.values(), 15).replace("price", "output_mw")
        file = self.desk.write("meter.csv", text)
        self.desk.ok("ingest", file, "--kind", "metered", "--unit", "g", "--minutes", 15)
        self.books.meter |= readings
        return begin

    def imbalance_prices(self):
        rows = {
            q: sorted(self.draw.sample(range(-50, 300), 2)) for q in quarters(*self.span(-30, 0))
        }
        lines = (f"{q.isoformat()},{long},{short}\n" for q, (long, short) in rows.items())
        file = self.desk.write("imbalance.csv", "start,long,short\n" + "".join(lines))
        self.desk.ok("ingest", file, "--kind", "imbalance", "--minutes", 15)
        self.books.long |= {q: pair[0] for q, pair in rows.items()}
        self.books.short |= {q: pair[1] for q, pair in rows.items()}
        return self.now

    def revised_prices(self):
        day = self.draw.choice([day for day in DAYS if local(day) < self.sold_until])
        self.prices(day, self.draw.choice(["forecast", "cleared"]))
        self.desk.ok("run", "--force")
        return self.now

    def begun(self, until):
        rows = self.desk.show("schedule")
        return [
            (row["output_mw"], row["energy_mwh"]) for row in rows if instant(row["start"]) < until
        ]


@pytest.mark.parametrize("seed", [13])
def test_only_facts_change_the_past_and_the_money_adds_up(desk, seed):
    desk.fleet(UNIT, tables=DP, lookahead_days=1)
    week = Week(desk, seed)
    kinds = [week.trip, week.derate, week.trade, week.withdraw, week.meter]
    kinds += [week.imbalance_prices, week.revised_prices]
    news = week.draw.sample(kinds * 2 + kinds[:3] + kinds[1:2], 18)
    week.sell(DAYS[0])
    for day in DAYS[1:]:
        week.sell(day)
        for _ in range(3):
            week.go_to(week.now + dt.timedelta(minutes=week.draw.randint(1, 390)))
            before = week.begun(week.now)
            holds_from = news.pop()()
            desk.ok("settle")
            unchanged = week.begun(min(holds_from, week.now))
            assert unchanged == before[: len(unchanged)]
            checked_whole = week.books.check(desk)
    assert checked_whole >= 3
    assert any(desk.column("settlements", "imbalance_mwh"))
    desk.ok("verify")
