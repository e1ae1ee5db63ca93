"""Each stretch in which a schedule differs from what is sold, and what keeps the unit from it."""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from dayahead.audit.explain.choices import stretches
from dayahead.audit.wording import Statement, Wording
from flows.steps.positions import Balance
from schedmodel.obstacles import in_the_way, rules_against
from schedmodel.schedule import Schedule
from schedmodel.state import MW_NOISE
from schedmodel.trading.interrupted import drops_of
from schedmodel.trading.restrictions import Restriction
from schedmodel.unit.availability import Window


def imbalance_statements(
    balance: Balance, restrictions: list[Restriction], say: Wording
) -> Iterator[Statement]:
    """The meter plays no part here, since it shows what happened and not what was decided."""
    value, hours = balance.value, balance.value.position.hours
    scheduled_mw = value.delivery.scheduled_mwh / hours
    due_mw = value.position.due_mw(scheduled_mw)
    excess_mwh = (scheduled_mw - due_mw) * hours
    for is_short, differs in ((True, excess_mwh < 0), (False, excess_mwh > 0)):
        for first, stop in stretches(differs):
            begin, last, end = map(value.cleared.instant, (first, stop - 1, stop))
            energy = say.energy(abs(excess_mwh[first:stop].sum()))
            text = (
                f"From {say.clock(begin)} to {say.clock(end)} the schedule gives {energy} "
                f"{'less' if is_short else 'more'} than is sold."
            )
            most_mw = float(due_mw[first:stop].max())
            binding = [each for each in restrictions if _binds(each.window, most_mw, is_short)]
            causes = [each for each in binding if _touches(each.window, begin, end)]
            names = ["availability"] if causes else []
            if causes:
                named = in_the_way([_name(each, say) for each in causes])
                text += f" {named[0].upper()}{named[1:]}."
            if not any(_touches(each.window, last, end) for each in causes):
                sold_mw = float(due_mw[stop - 1])
                rules = _rules_against(balance.schedule, last, end, sold_mw, is_short)
                names += [rule.split()[0] for rule in rules]
                text += _after_that(rules, bool(causes))
            yield Statement("imbalance", text, begin, end, " ".join(names) or None)


def _binds(window: Window, sold_mw: float, is_short: bool) -> bool:
    if not is_short:
        return window.must_run
    return window.max_output_mw is not None and window.max_output_mw < sold_mw


def _touches(window: Window, begin: dt.datetime, end: dt.datetime) -> bool:
    """Output is continuous, so a window also bears on the intervals just before and after it."""
    return window.span_s[0] <= end.timestamp() and window.span_s[1] >= begin.timestamp()


def _rules_against(
    day: Schedule, begin: dt.datetime, end: dt.datetime, sold_mw: float, is_short: bool
) -> list[str]:
    """Ask what keeps the unit from giving what is sold in one interval, since its last drop."""
    unit, edges_s = day.unit, day.prices.edges_s
    if sold_mw > unit.max_output_mw + MW_NOISE:
        return [f"max_output ({unit.max_output_mw:g} MW)"]
    if sold_mw < 0 or MW_NOISE < sold_mw < unit.min_output_mw - MW_NOISE:
        return [f"min_output ({unit.min_output_mw:g} MW)"]
    drops_s = [drop.at_s for drop in drops_of(day) if drop.at_s < end.timestamp()]
    first = int(np.searchsorted(edges_s, max(drops_s), side="right")) if drops_s else 0
    if edges_s[first] >= begin.timestamp():
        return []  # the state in which the interval opens decides it
    rest, limit = day.part(first, len(day.prices)), "min" if is_short else "max"
    window = Window.parse({"from": begin, "to": end, f"{limit}_output_mw": sold_mw})
    return rules_against(window, unit, rest.opening, rest.prices)


def _after_that(rules: list[str], has_cause: bool) -> str:
    if rules:
        return f" {'After that' if has_cause else 'There'}, {in_the_way(rules)}."
    if has_cause:
        return ""
    return " Output cannot jump, so no schedule follows the position more closely."


def _name(restriction: Restriction, say: Wording) -> str:
    window, cap_mw = restriction.window, restriction.window.max_output_mw
    if restriction.kind == "trip" and window.begin:
        return f"the trip at {say.clock(window.begin)}"
    if cap_mw is None:
        name = "reserve" if restriction.kind == "reserve" else "must-run window"
    else:
        name = f"derate to {cap_mw:g} MW" if cap_mw else "outage"
    return f"the {name}{f' from {say.clock(window.begin)}' if window.begin else ''}"
