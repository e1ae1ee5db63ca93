"""`verify` says whether the record is intact, and whether it adds up.

The fleet file is only read for its outages and limits. All else comes from the store.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from dayahead.audit.lookup import require_unit
from dayahead.audit.verify.findings import Finding
from dayahead.audit.verify.recheck import Recheck
from db.queries import Selection
from db.records import Records
from db.seals import BrokenSeal, check_seals
from db.snapshot import file_damage, snapshot
from db.types import Connection
from flows.steps.outcome import Progress, name_units, no_progress
from flows.workspace import Workspace
from schedmodel.errors import InputError
from schedmodel.limits import Station

__all__ = ["Finding", "Verification", "verify", "verify_store"]


@dataclass(frozen=True)
class Verification:
    """What `verify` found, and how many plans and optima it worked out again."""

    seals: list[str]
    findings: list[Finding]
    plans: int
    optima: int

    @property
    def faults(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "fault"]

    @property
    def summary(self) -> str:
        counts = {"entries": len(self.seals), "plans": self.plans, "optima": self.optima}
        checked = ", ".join(f"{name}: {count:,}" for name, count in counts.items() if count)
        if self.faults:
            return (
                f"The record is not intact. Faults: {len(self.faults):,}. Checked {checked or 0}."
            )
        if not self.seals:
            return "The store is empty."
        return f"The record is intact. Checked {checked}.\nIts latest seal is {self.seals[-1]}"


def verify_store(
    workspace: Workspace,
    selection: Selection,
    resolve: bool,
    kept_seal: str | None,
    progress: Progress,
) -> Verification:
    """Verify a workspace's store. A fleet file that is missing or unreadable does not stop it."""
    file = workspace.address.file
    # Opening it would make an empty store, in which nothing is wrong.
    if file and not file.exists():
        raise InputError(f"there is no store at {file}. Name the workspace with --dir.")
    try:
        stations, unread = workspace.fleet().stations, None
    except InputError as error:
        stations, unread = [], error
    with workspace.store() as store, snapshot(store) as connection:
        verification = verify(connection, selection, resolve, kept_seal, progress, stations)
        if selection.unit is not None and not verification.plans and not verification.faults:
            require_unit(workspace, connection, selection.unit)
    if unread and workspace.fleet_file.exists():
        what = f"the fleet file's outages were not looked at: {unread}"
        verification.findings.append(Finding("note", "outage", None, None, what))
    return verification


def verify(
    connection: Connection,
    selection: Selection,
    resolve: bool = False,
    kept_seal: str | None = None,
    progress: Progress = no_progress,
    stations: Sequence[Station] = (),
) -> Verification:
    """The seals are always checked whole. `selection` limits what is worked out again."""
    ledger = check_seals(connection)
    found = [Finding("fault", "file", None, None, what) for what in file_damage(connection)]
    found += map(_as_finding, ledger.broken)
    if kept_seal is not None and kept_seal not in ledger.seals:
        what = f"no entry has the seal {kept_seal}: the ledger was cut short or written anew"
        found.append(Finding("fault", "seal", None, None, what))
    recheck = Recheck(Records(connection), selection, resolve, stations)
    found += recheck.findings(progress)
    return Verification(ledger.seals, found, recheck.plans, recheck.optima)


def _as_finding(broken: BrokenSeal) -> Finding:
    units, days = sorted(broken.contents.units), sorted(broken.contents.days)
    holds = [
        f"rows of {', '.join(sorted(broken.contents.tables))}" if broken.contents.tables else "",
        f"for {name_units(units)}" if units else "",
        f"from {days[0]} to {days[-1]}" if len(days) > 1 else "",
    ]
    return Finding(
        "fault",
        "seal",
        units[0] if len(units) == 1 else None,
        days[0] if len(days) == 1 else None,
        broken.what + (f"; it holds {' '.join(filter(None, holds))}" if any(holds) else ""),
    )
