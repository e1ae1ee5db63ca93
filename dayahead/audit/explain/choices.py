"""Each start, stop and loss-making stretch of a day, with its reason.

Point k is the instant at which interval k begins, so point 0 is the opening state.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import groupby

from dayahead.audit.explain.alternatives import CENT, Alternative, Alternatives
from dayahead.audit.wording import Statement, Wording, spread
from schedmodel.obstacles import transition_rule
from schedmodel.prices import Bools
from schedmodel.schedule import Schedule
from schedmodel.trading.interrupted import Drop, drops_of
from schedmodel.unit.availability import Window


def stretches(mask: Bools) -> Iterator[tuple[int, int]]:
    """Yield the first interval of each run of true values, and the one after its last."""
    for is_true, run in groupby(range(len(mask)), lambda k: bool(mask[k])):
        if is_true:
            members = list(run)
            yield members[0], members[-1] + 1


@dataclass
class _Draft:
    sentences: list[str]
    rules: list[str] = field(default_factory=list)
    losses: list[float | None] = field(default_factory=list)


class Choices:
    """Describes what a schedule does, and weighs each choice against any `alternatives`.

    A schedule that a position or a drop dictates has none, because no price decided it.
    """

    def __init__(
        self,
        day: Schedule,
        say: Wording,
        alternatives: Alternatives | None = None,
        is_optimum: bool = False,
    ) -> None:
        self.day, self.say, self.alternatives = day, say, alternatives
        self.is_optimum, self.horizon = (
            is_optimum,
            alternatives.horizon if alternatives else day.prices,
        )
        self.points = [day.opening, *day.states]
        self.last = len(day.prices)

    def statements(self) -> list[Statement]:
        drops, edges_s = drops_of(self.day), self.day.prices.edges_s
        found = list(map(self._drop, drops))
        for k in range(self.last):
            before, after = self.points[k : k + 2]
            if after.online and not before.online:
                found.append(self._start(k))
            elif any(not d.to_mw and edges_s[k] <= d.at_s < edges_s[k + 1] for d in drops):
                continue  # that is no shut-down
            elif after.phase in ("stopping", "off") and (
                before.phase in ("running", "starting") or (k == 0 and before.online)
            ):
                found.append(self._stop(k))
        found += [self._loss(*span) for span in stretches(self.day.accounts.profit < -CENT)]
        return found or [self._quiet_day()]

    def _drop(self, drop: Drop) -> Statement:
        text = (
            f"At {self.say.clock(drop.at)} the output drops at once from {drop.from_mw:.0f} to "
            f"{drop.to_mw:.0f} MW, with no ramp{'' if drop.to_mw else ' and no shut-down cost'}."
        )
        return Statement("drop", text, drop.at, drop.at, "availability")

    def _start(self, first: int) -> Statement:
        unit, off_h = self.day.unit, self.points[first].hours
        kind = unit.startup[unit.startup_after(off_h)]
        end = self._next(first, "off")
        named = f" ({kind.name})" if len(unit.startup) > 1 else ""
        draft = _Draft(
            [
                f"It starts{named} at {self._clock(first)}, after {round(off_h, 2):g} h off-line, "
                f"at a cost of {self.say.money(self.day.accounts.startup_cost[first])}. Until "
                f"{self._clock(end)} it then {self._makes(first, end)}."
            ]
        )
        off = self._off
        self._weigh(draft, f"Staying off until {self._clock(end)}", [off(first, end)])
        if end > first + 1 and draft.losses and draft.losses[0] is not None:
            self._weigh(draft, "Starting any later, or not at all,", [off(first, first + 1)])
        self._binding(draft, lambda day: self._differs(day, first), "it would not start then")
        return self._statement("start", draft, first, self._next(first, "running", "off"))

    def _stop(self, first: int) -> Statement:
        end, phase = self._next(first, "off"), self.points[first].phase
        outcome = f"is still stopping at {self._clock(end)}"
        if self.points[end].phase == "off":
            # The interval that ends at 0 MW counts toward the hours that choose the next start.
            outcome = f"is off-line from {self._clock(end - 1)}, with 0 MW at {self._clock(end)}"
        if phase == "stopping":
            text = f"It finishes the shut-down that was under way, and {outcome}."
            return self._statement(
                "stop", _Draft([text], [transition_rule(self.day.unit, is_start=False)]), first, end
            )
        draft = _Draft([f"It shuts down from {self._clock(first)}, and {outcome}."])
        # From below the minimum output, the next point is the first at which it could be running.
        begin = first + (phase == "starting")
        back, running = max(begin + 1, self._next(first, "running")), self._running
        if back <= len(self.horizon):
            self._weigh(draft, f"Running on until {self._clock(back)}", [running(begin, back)])
        if back > begin + 1:
            self._weigh(draft, "Stopping any later, or not at all,", [running(begin, begin + 1)])
        self._binding(draft, lambda day: self._differs(day, end - 1), "it would not stop then")
        return self._statement("stop", draft, first, end)

    def _loss(self, first: int, stop: int) -> Statement:
        day, span = self.day, slice(first, stop)
        outputs = [point.output_mw for point in self.points[first : stop + 1]]
        fixed = (day.accounts.startup_cost + day.accounts.shutdown_cost)[span].sum()
        draft = _Draft(
            [
                f"From {self._clock(first)} to {self._clock(stop)} it {self._makes(first, stop)}, "
                f"at {spread(outputs, '.0f')} MW and "
                f"{self.say.prices(day.prices.values[span].tolist())}"
                + (f"; starting and stopping cost {self.say.money(fixed)}." if fixed else ".")
            ]
        )
        working = [k for k in range(first, stop) if day.online[k] or self.points[k].output_mw]
        if working:
            windows = [self._off(k, k + 1) for k in working]
            self._weigh(draft, "Being off-line for any of that time", windows)
        loss = day.accounts.profit[span].sum()
        self._binding(
            draft,
            lambda other: other.accounts.profit[span].sum() > loss + CENT,
            "it would lose less",
        )
        return self._statement("loss", draft, first, stop)

    def _quiet_day(self) -> Statement:
        if self.day.online.any():
            draft = _Draft(["It is on-line all day, and never at a loss."])
        else:
            draft = _Draft(["It stays off all day."])
            windows = [self._running(k, k + 1) for k in range(self.last)]
            self._weigh(draft, "Running at any time of the day", windows)
            self._binding(draft, lambda other: bool(other.online.any()), "it would start")
        return self._statement("day", draft, 0, self.last)

    def _weigh(self, draft: _Draft, choice: str, windows: list[Window]) -> None:
        if self.alternatives is None:
            return
        best = self.alternatives.best(windows)
        draft.losses.append(best.loss if best else None)
        if best:
            draft.sentences.append(f"{choice} would {self._outcome(best)}, {self._course(best)}.")
            return
        rules = self.alternatives.in_the_way(windows[-1])
        is_start = self.points[0].phase == "starting" or not self.points[0].online
        way = transition_rule(self.day.unit, is_start)
        draft.rules += [rule.name for rule in rules] or [way]
        cause = " with ".join(map(str, rules)) or f"its opening state and {way}"
        draft.sentences.append(f"{choice} was ruled out by {cause}.")

    def _outcome(self, best: Alternative) -> str:
        if abs(best.loss) < CENT:
            return "at best have earned the same"
        side = "less" if best.loss > 0 else "more"
        return f"at best have earned {self.say.money(abs(best.loss))} {side}"

    def _course(self, best: Alternative) -> str:
        spans = [f"{self._clock(a)}-{self._clock(b)}" for a, b in stretches(best.day.online)]
        if not spans or best.day.online.all():
            return f"{'on' if spans else 'off'}-line all day"
        return f"on-line {' and '.join(spans)}"

    def _binding(self, draft: _Draft, shows: Callable[[Schedule], bool], effect: str) -> None:
        for rule, other in (
            self.alternatives.costly_rules if self.alternatives and self.is_optimum else ()
        ):
            if rule.name not in draft.rules and shows(other.day):
                draft.rules.append(rule.name)
                draft.sentences.append(
                    f"Without {rule} {effect}, and the horizon would earn "
                    f"{self.say.money(-other.loss)} more."
                )

    def _differs(self, other: Schedule, interval: int) -> bool:
        around = slice(max(0, interval - 1), interval + 1)
        return bool((other.online[around] != self.day.online[around]).any())

    def _makes(self, first: int, stop: int) -> str:
        profit = self.day.accounts.profit[first:stop].sum()
        return f"{'loses' if profit < 0 else 'earns'} {self.say.money(abs(profit))}"

    def _off(self, first: int, stop: int) -> Window:
        return self._window(first, stop, max_output_mw=0.0)

    def _running(self, first: int, stop: int) -> Window:
        return self._window(first, stop, must_run=True)

    def _window(self, first: int, stop: int, **rule: object) -> Window:
        instant = self.horizon.instant
        return Window.parse({"from": instant(first), "to": instant(stop), **rule})

    def _next(self, point: int, *phases: str) -> int:
        later = range(point + 1, self.last)
        return next((k for k in later if self.points[k].phase in phases), self.last)

    def _clock(self, point: int) -> str:
        return self.say.clock(self.horizon.instant(point))

    def _statement(self, topic: str, draft: _Draft, first: int, stop: int) -> Statement:
        instant = self.day.prices.instant
        return Statement(
            topic,
            " ".join(draft.sentences),
            instant(first),
            instant(stop),
            " ".join(dict.fromkeys(draft.rules)) or None,
            draft.losses[0] if draft.losses else None,
        )
