"""What a version of a day's schedule came from, and what became of it."""

import datetime as dt
import hashlib
from collections.abc import Iterator
from itertools import groupby

from dayahead.audit.day_record import DayRecord
from dayahead.audit.wording import Statement, Wording, days_spanned
from db.prices import BUILT_IN
from db.records import Record, Records, StoredPlan
from db.states import state_in
from schedmodel.solving import certificate_text

_MOST_FILES_NAMED = 8


class Lineage:
    """Names the inputs of one version of a plan. `gate` is the day's gate closure, if known."""

    def __init__(
        self, plan: StoredPlan, record: DayRecord, say: Wording, gate: dt.datetime | None
    ) -> None:
        self.plan, self.record, self.say, self.gate = plan, record, say, gate
        self.row, self.records, self.versions = plan.row, plan.records, record.plans

    def statements(self) -> list[Statement]:
        topics = {
            "plan": self._occasion(),
            "unit": self._unit(),
            "opening": self._opening(),
            "prices": self._prices(),
            "guess": self._guess(),
            "fuel": self._fuel(),
            "engine": self._engine(),
            "result": self._result(),
        }
        return [Statement(topic, text) for topic, texts in topics.items() for text in texts]

    def _occasion(self) -> Iterator[str]:
        row, made_at = self.row, self.records.recorded_at(self.row)
        maker = "a dispatch" if self.plan.is_dispatch else f"run {row.run_id}"
        side = f", {'before' if made_at < self.gate else 'after'} gate closure" if self.gate else ""
        yield (
            f"Version {row.version} of {len(self.versions)}, made by {maker} at "
            f"{self.say.moment(made_at)}{side}."
        )
        for other in self.versions:
            if other.id == row.supersedes_id:
                forced = " That plan was firm, and was replanned by force." if row.forced else ""
                yield (
                    f"It superseded version {other.version}, whose profit was "
                    f"{self.say.money(other.profit)}: {row.reason}.{forced}"
                )
            elif other.supersedes_id == row.id:
                yield f"Version {other.version} superseded it at {self._at(other)}: {other.reason}."

    def _unit(self) -> Iterator[str]:
        row = self.records.unit_versions.get(self.row.unit_version_id)
        digest = hashlib.sha256(row.spec.encode()).hexdigest()
        yield f"Version {row.version}, first used at {self._at(row)}, sha256 {digest}."

    def _opening(self) -> Iterator[str]:
        state = self.plan.opening_row
        origin, eve = (
            "the initial state in the fleet file",
            {"unit": state.unit, "date": state.date},
        )
        for other in self.records.plans.where(**eve):
            if other.end_state_id == state.id:
                origin = f"the end of version {other.version} of the plan for {state.date}"
        for other in self.records.corrections.where(**eve):
            if other.state_id == state.id:
                note = f" ({other.note!r})" if other.note else ""
                origin = f"a correction recorded at {self._at(other)}{note}"
        if state.origin == "meter":
            origin = f"the end of {state.date} by the meter"
        yield f"The day opens {self.plan.opening}: {origin}."

    def _prices(self) -> Iterator[str]:
        yield from self._by_source("The forecast", self.plan.known_versions)

    def _guess(self) -> Iterator[str]:
        if guess := self.plan.guess:
            days = [self.say.market.day_of(guess.instant(edge)) for edge in (0, -2)]
            yield (
                f"There was no forecast for {days_spanned(days)}, so prices were guessed: "
                f"{self.say.prices(guess.values.tolist())}, {guess.values.mean():z,.2f} on average."
            )
            fitted = [self.records.price_versions.get(each.id) for each in self.plan.guess_basis]
            earlier = [version for version, in_horizon in self.plan.price_links if not in_horizon]
            for kind, group in groupby(fitted or earlier, lambda version: version.kind):
                versions = list(group)
                subject = "To feed the guess, the " + kind.replace("cleared", "cleared price")
                files = len({version.source_id for version in versions})
                if files <= _MOST_FILES_NAMED:
                    yield from self._by_source(subject, versions)
                else:
                    yield (
                        f"{subject} for {days_spanned([row.date for row in versions])} came from "
                        f"{files} files, as they stood at entry {self.row.inputs_entry_id} of the "
                        "ledger."
                    )

    def _fuel(self) -> Iterator[str]:
        for name, group in groupby(self.plan.fuel_quotes, lambda quote: quote.name):
            quotes = list(group)
            prices = ", ".join(f"{quote.price:g}" for quote in quotes)
            yield from self._by_source(f"The {name} price ({prices})", quotes)

    def _engine(self) -> Iterator[str]:
        row = self.row
        if self.plan.is_dispatch:
            yield (
                "This version is not a plan, and no optimum. It is the schedule that the unit can "
                "run nearest to what is sold. Below, it is valued at the cleared prices once it "
                "is settled."
            )
            return
        yield (
            f"{row.engine} ({row.solver}) found the optimum in {row.seconds:.3f} s: "
            f"{self.say.money(row.horizon_profit)} up to {self.say.moment(self.plan.horizon.end)}."
        )
        again = "" if row.certified_by else " `dayahead verify --resolve` solves it again."
        yield certificate_text(row.certified_by) + again
        if row.remark:
            yield f"Remark: {row.remark}"

    def _result(self) -> Iterator[str]:
        row = self.row
        yield (
            f"{row.energy_mwh:,.1f} MWh for a profit of {self.say.money(row.profit)} at the "
            f"forecast. The day ends {state_in(self.plan.end_row)}."
        )
        for correction in self.record.versions(self.records.corrections)[-1:]:
            if correction.state_id:
                state = state_in(self.records.states.get(correction.state_id))
                yield (
                    f"By a correction at {self._at(correction)}, it ended {state}. That opens the "
                    "next day, and is in none of this day's figures."
                )

    def _by_source(self, subject: str, rows: list[Record]) -> Iterator[str]:
        return by_source(subject, rows, self.records, self.say)

    def _at(self, row: Record) -> str:
        return self.say.moment(self.records.recorded_at(row))


def by_source(subject: str, rows: list[Record], records: Records, say: Wording) -> Iterator[str]:
    """Say which file each run of these days came from."""
    for _, group in groupby(rows, lambda row: row.source_id):
        same = list(group)
        source = records.source_of(same[0])
        column = f", column {source.price_column!r}" if source.price_column else ""
        moment = say.moment(records.recorded_at(source))
        origin = (
            f"{source.name}, made at {moment}"
            if source.format == BUILT_IN
            else f"{source.name!r}{column}, ingested at {moment}, sha256 {source.sha256}"
        )
        yield f"{subject} for {days_spanned([row.date for row in same])} came from {origin}."
