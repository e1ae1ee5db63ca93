"""The money of sold days, worked out from the printed rows with none of the product's code.

It knows one kind of unit: one start type, a constant marginal cost, and no shut-down cost.
"""

import datetime as dt
from collections import defaultdict

import pytest

QUARTER = dt.timedelta(minutes=15)


def instant(text):
    return dt.datetime.fromisoformat(text)


def by_quarter(rows, key, per_interval=False):
    """Spread each row's value over its quarter-hours. An amount `per_interval` is shared out."""
    return {
        instant(row["start"]) + k * QUARTER: row[key] / (row["minutes"] / 15 if per_interval else 1)
        for row in rows
        for k in range(row["minutes"] // 15)
    }


class Bookkeeper:
    """Tests tell it what happened, in MW and prices by quarter-hour."""

    def __init__(self, unit, zone):
        self.unit, self.zone = unit, zone
        self.auction, self.cleared, self.meter, self.long, self.short = {}, {}, {}, {}, {}
        self.trades, self.caps = {}, {}

    def sold_mw(self, quarter):
        traded = (mw for begin, end, mw, _ in self.trades.values() if begin <= quarter < end)
        return self.auction[quarter] + sum(traded)

    def check(self, desk):
        schedule = desk.show("schedule")
        self._check_outages(schedule)
        for quarter, mwh in by_quarter(desk.show("position"), "sold_mwh", True).items():
            assert mwh == pytest.approx(self.sold_mw(quarter) / 4, abs=1e-6), quarter
        profits, unclear = self._profits(schedule)
        settled = desk.show("settlements")
        for row in settled:
            day, fixed = (
                row["date"],
                row["cost"] - self.unit["marginal_cost"] * row["delivered_mwh"],
            )
            margin, fixed_due = profits[day]
            assert row["settled_profit"] + fixed == pytest.approx(margin, abs=1e-3), day
            assert day in unclear or fixed == pytest.approx(fixed_due, abs=1e-3), day
        return len(settled) - len(unclear)

    def _check_outages(self, schedule):
        for row in schedule:
            begin = instant(row["start"])
            end = begin + dt.timedelta(minutes=row["minutes"])
            for first, last, cap in self.caps.values():
                if first <= begin and end <= last:
                    assert row["energy_mwh"] <= cap * row["minutes"] / 60 + 1e-6, row
                    assert row["output_mw"] <= cap + 1e-6, row
                    assert cap or not row["online"], row

    def _profits(self, schedule):
        """Return each day's margin and fixed costs, and the days when the meter decides those."""
        unit, profits, unclear = self.unit, defaultdict(lambda: [0, 0]), set()
        energy, online = by_quarter(schedule, "energy_mwh", True), by_quarter(schedule, "online")
        was_online = unit["initial"]["phase"] != "off"
        for quarter in filter(self.cleared.__contains__, sorted(energy)):
            day, price = quarter.astimezone(self.zone).date(), self.cleared[quarter]
            scheduled, sold = energy[quarter] * 4, self.sold_mw(quarter)
            delivered = self.meter.get(quarter, scheduled)
            rounding = scheduled - sold if abs(scheduled - sold) < 0.1 - 1e-6 else 0
            excess = delivered - sold - rounding
            imbalance_price = (self.long if excess > 0 else self.short).get(
                quarter, price - 20 if excess > 0 else price + 20
            )
            trades = sum(mw * p for b, e, mw, p in self.trades.values() if b <= quarter < e)
            revenue = (self.auction[quarter] + rounding) * price + trades + excess * imbalance_price
            profits[str(day)][0] += (revenue - delivered * unit["marginal_cost"]) / 4
            profits[str(day)][1] += online[quarter] * unit["no_load_cost_per_h"] / 4
            profits[str(day)][1] += (online[quarter] and not was_online) * unit["startup"][0][
                "cost"
            ]
            was_online = online[quarter]
            low, high = unit["min_output_mw"], unit["max_output_mw"]
            if (delivered < high / 20 and scheduled >= low) or (
                delivered > low / 2 > 0 == scheduled
            ):
                unclear |= {str(day), str(day + dt.timedelta(days=1))}
        return profits, unclear
