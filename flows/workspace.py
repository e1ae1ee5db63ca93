"""The folder that holds a fleet file, an inbox and a store, and the clock that they run on."""

import datetime as dt
import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar, get_args

from db.address import Address
from db.store import DryRunStore, Store
from flows.fleet_text import market_in, table_of, text_of
from schedmodel.errors import InputError
from schedmodel.market import Market

if TYPE_CHECKING:
    from filelock import BaseFileLock

    from flows.fleet import Fleet

Kind = Literal[
    "forecast", "cleared", "fuel", "metered", "imbalance", "reserve-forecast", "reserve-cleared"
]
AnyStore = TypeVar("AnyStore", bound=Store)

INBOX_FOLDERS: dict[Kind, str] = {k: "." if k == "forecast" else k for k in get_args(Kind)}


def parse_instant(text: str, name: str) -> dt.datetime:
    try:
        instant = dt.datetime.fromisoformat(text.strip())
        if instant.tzinfo is not None and 1000 < instant.year < 9000:
            return instant.astimezone(dt.UTC)
    except ValueError:
        pass
    raise InputError(
        f"{name} is {text!r}, which is not an instant. "
        "Write it with an offset, as 2025-01-31T11:00:00+01:00 or 2025-01-31T10:00:00Z."
    )


def now() -> dt.datetime:
    rehearsal = os.environ.get("DAYAHEAD_NOW")
    return parse_instant(rehearsal, "DAYAHEAD_NOW") if rehearsal else dt.datetime.now(dt.UTC)


def _lock_wait_s() -> float:
    given = os.environ.get("DAYAHEAD_LOCK_WAIT_S") or "30"
    if not re.fullmatch(r"[0-9]{1,5}(\.[0-9]+)?", given):
        raise InputError(f"DAYAHEAD_LOCK_WAIT_S is {given!r}. Give a number of seconds, as in 30.")
    return float(given)


@dataclass(frozen=True)
class Workspace:
    folder: Path
    dry_run_store: DryRunStore | None = None

    @classmethod
    def at(cls, folder: Path | str | None = None) -> "Workspace":
        return cls(Path(folder or os.environ.get("DAYAHEAD_DIR") or ".").expanduser().resolve())

    @property
    def fleet_file(self) -> Path:
        return self.folder / "fleet.toml"

    @property
    def inbox(self) -> Path:
        return self.folder / "inbox"

    @property
    def private(self) -> Path:
        """Return the folder for locks and Prefect's home. Nothing in it needs a backup."""
        return self.folder / ".dayahead"

    @property
    def label(self) -> str:
        """Return a name that tells this workspace from others on a shared Prefect server."""
        name = re.sub(r"[^a-z0-9]+", "-", self.folder.name.lower()).strip("-") or "workspace"
        return f"{name}-{hashlib.sha256(bytes(self.folder)).hexdigest()[:6]}"

    @property
    def address(self) -> Address:
        url = os.environ.get("DAYAHEAD_DB_URL")
        return (
            Address.parse(url, self.folder) if url else Address.of_file(self.folder / "dayahead.db")
        )

    def fleet(self) -> "Fleet":
        """Read the fleet file. Unlike for `solve`, every unit needs its first delivery day."""
        from flows.fleet import read_fleet  # `show` starts sooner without it

        self._require_fleet_file()
        fleet = read_fleet(self.fleet_file)
        for unit in fleet.units:
            if unit.initial.date is None:
                raise InputError(
                    f"fleet.toml: unit {unit.name!r}, initial: the key 'date' is missing. "
                    "Add the first delivery day."
                )
        return fleet

    def unit_names(self) -> list[str]:
        """List the fleet's units, or none if its file cannot be read: queries can do without it."""
        try:
            return [unit.name for unit in self.fleet().units]
        except InputError:
            return []

    def market(self) -> Market | None:
        """Read the fleet file's market, if that can be done: queries can do without it."""
        try:
            return market_in(table_of(text_of(self.fleet_file), self.fleet_file.name))
        except InputError:
            return None

    def with_local_zone(self, stored: Market) -> Market:
        """Add the fleet file's `local_timezone` to a store's market, if that file can be read."""
        own = self.market()
        return stored.model_copy(update={"local_timezone": own.local_timezone}) if own else stored

    def make_inbox(self) -> None:
        for folder in INBOX_FOLDERS.values():
            (self.inbox / folder).mkdir(parents=True, exist_ok=True)

    def empty_folder(self) -> Path:
        """Make a folder for Prefect to work in, since it would import a db.py that lay there."""
        folder = self.private / "empty"
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def lock(self, name: str) -> "BaseFileLock":
        """Return this workspace's lock of that name. The system releases it if its holder dies."""
        from filelock import FileLock

        self.private.mkdir(exist_ok=True)
        return FileLock(self.private / f"{name}.lock")

    def is_locked(self, name: str) -> bool:
        try:
            with self.lock(name).acquire(blocking=False):
                return False
        except TimeoutError:
            return True

    def store(self) -> Store:
        """Open the store. It is not created in a folder that is no workspace."""
        return self.dry_run_store or self._open(Store)

    @contextmanager
    def dry_run(self) -> Iterator["Workspace"]:
        """Yield this workspace with a store that drops all its new entries at the end."""
        store = self._open(DryRunStore)
        try:
            yield replace(self, dry_run_store=store)
        finally:
            store.discard()

    @property
    def is_dry_run(self) -> bool:
        return self.dry_run_store is not None

    def _open(self, kind: type[AnyStore]) -> AnyStore:
        address = self.address
        if address.file and not address.file.exists():
            self._require_fleet_file()
        now()  # a bad clock is refused before anything is written
        return kind(address, now, _lock_wait_s())

    def _require_fleet_file(self) -> None:
        if not self.fleet_file.exists():
            raise InputError(
                f"{self.folder} has no fleet.toml. Run `dayahead init` to write one, "
                "or name the workspace with --dir."
            )
