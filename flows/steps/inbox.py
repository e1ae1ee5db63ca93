"""The inbox. A file leaves it only after it is stored, or after its refusal is written down."""

import os
import signal
import sys
import time
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from flows.steps.ingest import BadFileError, Ingest, IngestOutcome, ingest
from flows.workspace import INBOX_FOLDERS, Kind, Workspace
from schedmodel.trading.orders import label_of

INBOX_LOCK = "inbox"
REASON_SUFFIX = ".reason.txt"

_UNFINISHED_SUFFIXES = (".tmp", ".part", ".partial", ".filepart", ".crdownload", ".swp", "~")
_LONGEST_STEM_BYTES = 200


@dataclass(frozen=True, order=True)
class Arrival:
    written_ns: int
    path: Path
    kind: Kind
    size: int
    changed_ns: int
    """Unlike the time of writing, no copying tool can set this back."""


def ready_files(workspace: Workspace, quiet_s: float) -> list[Arrival]:
    """List the files that have stopped changing, oldest first."""
    arrivals = [
        arrival
        for kind, folder in INBOX_FOLDERS.items()
        for path in (workspace.inbox / folder).glob("**/*" if kind == "metered" else "*")
        if (arrival := _look_at(path, kind))
    ]
    settled_ns = time.time_ns() - quiet_s * 1e9
    return sorted(
        a for a in arrivals if a.changed_ns <= settled_ns and not _is_being_written(a.path)
    )


def empty_inbox(workspace: Workspace, step: Ingest = ingest) -> IngestOutcome:
    """A fault of the store or of the fleet file leaves the files where they are."""
    outcome = IngestOutcome()
    with workspace.lock(INBOX_LOCK):
        for arrival in ready_files(workspace, workspace.fleet().service.quiet_s):
            if not _is_unchanged(arrival):
                continue
            try:
                unit = _metered_unit(workspace, arrival.path) if arrival.kind == "metered" else None
                outcome.stored.append(step(workspace, arrival.path, arrival.kind, None, None, unit))
            except BadFileError as error:
                if _is_unchanged(arrival):
                    outcome.refused.append(str(error))
                    _file_away(arrival.path, workspace.inbox / "failed", str(error))
            else:
                if _is_unchanged(arrival):  # else it is read again, as a revision
                    _file_away(arrival.path, workspace.inbox / "done")
    return outcome


def _metered_unit(workspace: Workspace, path: Path) -> str | None:
    """A file's folder names its unit. A fleet of one unit needs no folder."""
    names = [unit.name for unit in workspace.fleet().units]
    if path.parent == workspace.inbox / INBOX_FOLDERS["metered"]:
        return names[0] if len(names) == 1 else None
    folder = path.parent.name
    return next((name for name in names if folder in (name, label_of(name))), folder)


def _look_at(path: Path, kind: Kind) -> Arrival | None:
    name = path.name.lower()
    if name.startswith((".", "~$")) or name.endswith(_UNFINISHED_SUFFIXES):
        return None
    try:
        found = path.stat()
    except OSError:
        return None
    changed_ns = found.st_ctime_ns
    return (
        Arrival(found.st_mtime_ns, path, kind, found.st_size, changed_ns)
        if path.is_file()
        else None
    )


def _is_unchanged(arrival: Arrival) -> bool:
    return _look_at(arrival.path, arrival.kind) == arrival


def _is_being_written(path: Path) -> bool:
    """Linux refuses a read lease on a file that is open for writing. Elsewhere, quiet must do."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        with path.open("rb") as file:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # the default, SIGIO, would end us
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def _file_away(path: Path, folder: Path, reason: str | None = None) -> None:
    """Under a numbered name if its own is taken."""
    folder.mkdir(exist_ok=True)
    name = Path(os.fsdecode(os.fsencode(path.name)[-_LONGEST_STEM_BYTES:]))
    names = (f"{name.stem}-{n}{name.suffix}" if n > 1 else name for n in count(1))
    target = next(folder / each for each in names if not os.path.lexists(folder / each))
    if reason is not None:
        beside = target.with_name(target.name + REASON_SUFFIX)
        beside.write_text(reason + "\n", encoding="utf-8", errors="replace")
    path.rename(target)
