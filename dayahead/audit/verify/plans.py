"""One plan against what it came from: its links, prices, rules, sums and optimum."""

import json
import math
from collections.abc import Iterator

from dayahead.audit.verify.findings import Complaint, differences, interval_differences, wrong_links
from dayahead.audit.verify.recount import recount, reserve_mwh, span_of
from db.prices import guess_digest
from db.queries import MONEY
from db.records import Record, StoredPlan
from db.states import STATE_KEYS
from schedmodel.errors import InfeasibleError
from schedmodel.horizon import fuel_digest
from schedmodel.horizon_value import FAST, horizon_value
from schedmodel.market import DAY
from schedmodel.prices import utc_text
from schedmodel.rolling import tails_past
from schedmodel.solving import optimum, same_profit
from schedmodel.trading.interrupted import drops_of


def check_plan(plan: StoredPlan) -> Iterator[Complaint]:
    yield from _links(plan)
    for violation in plan.schedule.violations():
        yield violation.rule, f"from {utc_text(violation.start)}, {violation.detail}"
    yield from _sums(plan)
    yield from _inputs(plan)


def _links(plan: StoredPlan) -> Iterator[Complaint]:
    row, records = plan.row, plan.records
    if (owner := records.unit_versions.get(row.unit_version_id).unit) != row.unit:
        yield "link", f"it is linked to a version of unit {owner!r}"
    yield from wrong_links(row, "opening state", plan.opening_row, date=row.date - DAY)
    yield from wrong_links(row, "end state", plan.end_row, origin="plan")
    if row.supersedes_id is not None:
        earlier = records.plans.get(row.supersedes_id)
        yield from wrong_links(row, "predecessor", earlier, version=row.version - 1)
    elif row.version != 1:
        yield "link", "it supersedes nothing, and is not the first version"


def _sums(plan: StoredPlan) -> Iterator[Complaint]:
    day, states = recount(plan), plan.schedule.states
    for stored, sums, state in zip(plan.intervals, day.intervals, states, strict=True):
        due = {"energy_mwh": sums["energy_mwh"], "phase": state.phase, "profit": sums["profit"]}
        yield from interval_differences("sum", stored, due)
        yield from _reserves(plan, stored, sums["reserve_revenue"])
    keys = ("energy_mwh", *MONEY, *(("fuel_mwh", "co2_t") if plan.unit.fuel else ()))
    keys += ("reserve_revenue",) if plan.unit.reserve_mw or plan.unit.holdings else ()
    totals = {key: day.total(key) for key in keys}
    for difference in differences(plan.row, {"fuel_mwh": None, "co2_t": None, **totals}):
        yield "sum", f"the day's {difference}"
    end = {key: getattr(states[-1], key) for key in STATE_KEYS}
    end |= {"hours": day.hours, "output_mw": day.output_mw}
    for difference in differences(plan.end_row, end):
        yield "state", f"at the day's end, {difference}"


def _reserves(plan: StoredPlan, stored: Record, revenue: float) -> Iterator[Complaint]:
    shown = dict.fromkeys((each.reserve for each in plan.unit.holdings), 0.0)
    shown |= json.loads(stored.reserve_mw or "{}")
    held = list(reserve_mwh(plan.unit.holdings, *span_of(stored)))
    for name, mw in shown.items():
        due = math.fsum(mwh for each, mwh in held if each.reserve == name) * 60 / stored.minutes
        yield from interval_differences(
            "sum",
            Record(start=stored.start, **{f"reserve_{name}_mw": mw}),
            {f"reserve_{name}_mw": due},
        )
    yield from interval_differences("sum", stored, {"reserve_revenue": revenue if shown else None})


def _inputs(plan: StoredPlan) -> Iterator[Complaint]:
    row, horizon, day = plan.row, plan.horizon, plan.schedule.prices
    first = plan.known_versions[0]
    if first.date != row.date or plan.records.prices(first.id).digest() != day.digest():
        yield "prices", "its intervals do not carry the prices that it is linked to"
    if (horizon.digest(), len(plan.known_versions)) != (row.price_digest, row.known_days):
        yield "digest", "the prices of its horizon are not those that it was made from"
    if fuel_digest(horizon) != row.fuel_digest:
        yield "digest", "the fuel prices of its horizon are not those that it was made from"
    linked = [version.digest for version, _ in plan.price_links]
    if row.guess_digest not in (None, guess_digest(plan.guess_basis, linked, row.guessed_days)):
        yield "digest", "the prices behind its guess are not those that it was fitted on"
    inputs = [*(version for version, _ in plan.price_links), *plan.fuel_quotes]
    if any(each.entry_id > row.inputs_entry_id for each in inputs):
        yield "link", "it rests on prices that came after it was made"


def is_an_optimum(plan: StoredPlan) -> bool:
    """Say whether one solve chose the whole day. A drop cuts it in two, and a sale binds it.

    A plan under limits is its station's optimum, and not the unit's own.
    """
    return not (plan.is_dispatch or drops_of(plan.schedule) or plan.row.shares)


def check_optimum(plan: StoredPlan) -> Iterator[Complaint]:
    """Optima may tie, so the day passes if some optimum begins with it."""
    claimed, found = plan.row.horizon_profit, []
    # Which tail kept the plan out of a dead end is not stored.
    for tail in (0, *tails_past(plan.unit, plan.horizon)):
        prices = plan.horizon.with_unpriced(tail)
        try:
            best = optimum(plan.unit, plan.opening, prices, FAST)[0]
        except InfeasibleError:
            continue
        reached = horizon_value(plan.schedule, prices)
        given = best.accounts.reserve_revenue.sum()
        if same_profit(best, claimed - given) and same_profit(best, reached - given):
            return
        found.append((abs(best.profit - claimed), best.profit, reached))
    _, profit, reached = min(found, default=(0, -math.inf, -math.inf))
    yield (
        "optimum",
        f"its horizon's optimum is {profit:,.2f}; it claims {claimed:,.2f} and leads to "
        f"{reached:,.2f}",
    )
