"""What a plan came from, and what became of it."""

import datetime as dt
import hashlib
from collections.abc import Iterator
from itertools import groupby

from dayahead.audit.explain.statement import Statement
from dayahead.audit.versions import Versions
from dayahead.audit.wording import Wording, days_spanned
from db.prices import BUILT_IN
from db.records import Record, StoredPlan
from db.states import state_in

_MOST_FILES_NAMED = 8


class Lineage:
    def __init__(self, plan: StoredPlan, versions: Versions, gate: dt.datetime | None) -> None:
        self.plan, self.versions, self.gate = plan, versions, gate
        self.row, self.records = plan.row, plan.records
        self.say = Wording(self.records.market, self.row.date)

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
            "orders": self._orders(),
            "settled": self._settlement(),
        }
        return [Statement(topic, text) for topic, texts in topics.items() for text in texts]

    def _occasion(self) -> Iterator[str]:
        row, made_at = self.row, self.records.recorded_at(self.row)
        maker = "settlement" if self.plan.is_dispatch else f"run {row.run_id}"
        side = f", {'before' if made_at < self.gate else 'after'} gate closure" if self.gate else ""
        yield (
            f"Version {row.version} of {len(self.versions.plans)}, made by {maker} at "
            f"{self.say.moment(made_at)}{side}."
        )
        for other in self.versions.plans:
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
                "The auction's result gave this schedule, so it is no optimum. Below, its day is "
                "valued at the cleared prices."
            )
        else:
            yield (
                f"{row.engine} ({row.solver}) found the optimum in {row.seconds:.3f} s: "
                f"{self.say.money(row.horizon_profit)} up to "
                f"{self.say.moment(self.plan.horizon.end)}."
            )
            yield (
                f"Certificate: {row.certified_by} reached the same optimum."
                if row.certified_by
                else "No second engine certified it. `dayahead verify --resolve` solves it again."
            )
        if row.remark and not self.plan.is_dispatch:
            yield f"Remark: {row.remark}"

    def _result(self) -> Iterator[str]:
        row = self.row
        yield (
            f"{row.energy_mwh:,.1f} MWh for a profit of {self.say.money(row.profit)} at the "
            f"forecast. The day ends {state_in(self.plan.end_row)}."
        )
        for correction in self.versions.of(self.records.corrections)[-1:]:
            if correction.state_id:
                state = state_in(self.records.states.get(correction.state_id))
                yield (
                    f"By a correction at {self._at(correction)}, it ended {state}. That opens the "
                    "next day, and is in none of this day's figures."
                )

    def _orders(self) -> Iterator[str]:
        for bid in self.versions.of(self.records.bids):
            source = self.records.plans.get(bid.plan_id)
            yield (
                f"Bid {bid.version} ({bid.strategy}) was made from version {source.version} at "
                f"{self._at(bid)}{', after gate closure' if bid.late else ''}."
                + (f" Remark: {bid.remark}" if bid.remark else "")
            )

    def _settlement(self) -> Iterator[str]:
        for row in self.versions.of(self.records.settlements)[-1:]:
            settled = self.records.plans.get(row.plan_id)
            block = f", with block {row.accepted_block} accepted" if row.accepted_block else ""
            imbalance = (
                f" That is after an imbalance of {row.imbalance_mwh:,.1f} MWh, which cost "
                f"{self.say.money(row.imbalance_cost)}."
            )
            yield (
                f"Version {settled.version} settled at {self.say.money(row.profit)}{block}."
                + (imbalance if row.imbalance_mwh else "")
            )
            cleared = self.records.price_versions.get(row.price_version_id)
            yield from self._by_source("The cleared price", [cleared])

    def _by_source(self, subject: str, rows: list[Record]) -> Iterator[str]:
        for _, group in groupby(rows, lambda row: row.source_id):
            same = list(group)
            source = self.records.source_of(same[0])
            column = f", column {source.price_column!r}" if source.price_column else ""
            origin = (
                f"{source.name}, made at {self._at(source)}"
                if source.format == BUILT_IN
                else f"{source.name!r}{column}, ingested at {self._at(source)}, "
                f"sha256 {source.sha256}"
            )
            yield f"{subject} for {days_spanned([row.date for row in same])} came from {origin}."

    def _at(self, row: Record) -> str:
        return self.say.moment(self.records.recorded_at(row))
