"""The fetch step: what the store lacks comes from ENTSO-E, and each reply is kept as its source."""

import datetime as dt
import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from db.ledger import Entry
from db.markets import bind_market, require_market
from db.prices import Changes, save_prices, versions_in_force
from db.series import SeriesKind, load_series, save_series, series_ids
from db.store import Store
from db.types import Connection
from flows.fleet import Entsoe, FetchKind, Fleet, PriceSettings
from flows.steps.entsoe_client import EntsoeClient, EntsoeError
from flows.steps.ingest import Ingested, IngestOutcome, source_of
from flows.steps.outbox import write_whole
from flows.steps.outcome import name_units
from flows.steps.price_files import Fragments, completed, fragments_of, read_for, read_series_for
from flows.workspace import Workspace
from marketfiles import entsoe_api
from marketfiles.faults import NoSuchColumnError
from marketfiles.options import ReadOptions
from schedmodel.errors import InputError
from schedmodel.market import DAY, Market, days_between
from schedmodel.series import Series
from schedmodel.trading.orders import label_of
from schedmodel.unit import Unit

FETCH_LOCK = "fetch"

_LAST_ROUND = "last-fetch"
_SLOW_REPEAT_S = 3600.0
_SERVICE_LOOKS_BACK = 14 * DAY
_LONGEST_SPAN = 25 * 366 * DAY


@dataclass
class FetchOutcome(IngestOutcome):
    notes: list[str] = field(default_factory=list)
    """The notes say what ENTSO-E has not published yet, which is no failure."""


@dataclass(frozen=True)
class Wanted:
    """The days on which the store lacks one kind of prices, or one unit's readings."""

    kind: FetchKind
    unit: Unit | None
    days: list[dt.date]

    def __str__(self) -> str:
        what = f"readings of unit {self.unit.name!r}" if self.unit else f"{self.kind} prices"
        more = f" and {len(self.days) - 1} more up to {self.days[-1]}" if self.days[1:] else ""
        return f"{what} for {self.days[0]}{more}"


def fetch(
    workspace: Workspace,
    kind: FetchKind | None = None,
    first: dt.date | None = None,
    last: dt.date | None = None,
    again: bool = False,
) -> FetchOutcome:
    """Get what the store lacks on those days or, with `again`, all of it.

    Without a `kind` it does the service's round, which also fails if cleared prices are overdue.
    """
    # The options under [prices] describe the plant's own files, and would misread a reply.
    fleet = workspace.fleet().model_copy(update={"prices": PriceSettings()})
    outcome = FetchOutcome()
    settings = require_settings(fleet, kind)
    with workspace.lock(FETCH_LOCK), workspace.store() as store:
        with store.reading() as connection:
            require_market(connection, fleet.market)
            if kind:
                gaps = _find_wanted(connection, fleet, store.clock(), kind, first, last, again)
            else:
                gaps = _wanted_by_service(connection, fleet, store.clock())
        if not gaps:
            return outcome
        client = EntsoeClient(settings.timeout_s)
        for wanted in gaps:
            download = _Download(workspace, store, fleet, settings, client, wanted, again, outcome)
            try:
                missing = download.run()
            except EntsoeError as error:
                outcome.refused.append(f"{wanted.kind} not fetched: {error}")
                break
            if missing.days and not kind and _is_overdue(missing, fleet, settings, store.clock()):
                outcome.refused.append(
                    f"ENTSO-E still has no {missing}, {settings.overdue_after_h:g} h after the "
                    "gate. Get them from the exchange, and put them in inbox/cleared/."
                )
            elif missing.days:
                outcome.notes.append(f"Not yet at ENTSO-E, or not all of them: {missing}.")
    return outcome


def require_settings(fleet: Fleet, kind: FetchKind | None) -> Entsoe:
    """Return `[entsoe]`, or say what the fleet file lacks for fetching that kind."""
    if fleet.entsoe is None:
        raise InputError(
            'fleet.toml has no table [entsoe]. Add it with the bidding zone, as in area = "ES".'
        )
    if kind == "metered" and not any(unit.eic for unit in fleet.units):
        names = name_units([unit.name for unit in fleet.units])
        raise InputError(f"fleet.toml: there is no eic for {names}. Add the generating unit's.")
    return fleet.entsoe


def service_pause_s(workspace: Workspace) -> float | None:
    """Return how long the service waits between two fetches, or None if nothing is lacking."""
    fleet = workspace.fleet()
    with workspace.store() as store, store.reading() as connection:
        kinds = {wanted.kind for wanted in _wanted_by_service(connection, fleet, store.clock())}
    if not kinds:
        return None
    return require_settings(fleet, None).repeat_s if "cleared" in kinds else _SLOW_REPEAT_S


def _wanted_by_service(connection: Connection, fleet: Fleet, now: dt.datetime) -> list[Wanted]:
    """List what the last two weeks lack, of the kinds that the fleet file has the service fetch."""
    since = fleet.market.day_of(now) - _SERVICE_LOOKS_BACK
    kinds = sorted(set(fleet.entsoe.service_fetches)) if fleet.entsoe else []
    return [w for kind in kinds for w in _find_wanted(connection, fleet, now, kind, since=since)]


def note_round(workspace: Workspace) -> None:
    """Note that a fetch has ended, however it went. The service times its next one by this."""
    workspace.private.mkdir(exist_ok=True)
    (workspace.private / _LAST_ROUND).touch()


def last_round_s(workspace: Workspace) -> float:
    """Return when the last fetch ended, in seconds since the epoch, or 0 if none has."""
    path = workspace.private / _LAST_ROUND
    return path.stat().st_mtime if path.exists() else 0.0


def _find_wanted(
    connection: Connection,
    fleet: Fleet,
    now: dt.datetime,
    kind: FetchKind,
    first: dt.date | None = None,
    last: dt.date | None = None,
    again: bool = False,
    since: dt.date = dt.date.min,
) -> list[Wanted]:
    market, gaps = fleet.market, []
    for unit in [unit for unit in fleet.units if unit.eic] if kind == "metered" else [None]:
        begins = min(each.initial.date or since for each in ([unit] if unit else fleet.units))
        start = first or min(max(begins, since), last or dt.date.max)
        end = last or max(_last_published_day(market, now, kind), first or dt.date.min)
        if end - start > _LONGEST_SPAN:
            raise InputError(f"{start} to {end} is more than 25 years. Correct --from or --to.")
        wanted = Wanted(kind, unit, days_between(start, end))
        if not again:
            wanted = _still_lacking(connection, market, wanted, withdrawn_too=first is not None)
        gaps += [wanted] if wanted.days else []
    return gaps


def _last_published_day(market: Market, now: dt.datetime, kind: FetchKind) -> dt.date:
    return (market.first_open_day(now) if kind == "cleared" else market.day_of(now)) - DAY


def _still_lacking(
    connection: Connection, market: Market, wanted: Wanted, withdrawn_too: bool = True
) -> Wanted:
    """Leave out the days that the store has in full."""
    if not wanted.days:
        return wanted
    span = wanted.days[0], wanted.days[-1]
    if wanted.kind == "cleared":
        held = set(versions_in_force(connection, "cleared", *span))
    else:
        held = set(wanted.days)
        for name in [wanted.unit.name] if wanted.unit else ["long", "short"]:
            ids = series_ids(connection, wanted.kind, name, *span)
            minutes = {day: load_series(connection, k).minutes.sum() for day, k in ids.items()}
            held &= {
                day
                for day, covered in minutes.items()
                if 60 * covered == (market.end_of(day) - market.begin_of(day)).total_seconds()
                or not (covered or withdrawn_too)
            }
    return Wanted(wanted.kind, wanted.unit, [day for day in wanted.days if day not in held])


def _is_overdue(missing: Wanted, fleet: Fleet, settings: Entsoe, now: dt.datetime) -> bool:
    waited = now - fleet.market.gate_closure_for(missing.days[0])
    return missing.kind == "cleared" and waited / dt.timedelta(hours=1) >= settings.overdue_after_h


@dataclass
class _Download:
    """The requests for one `Wanted`. Each reply is stored before the next days are asked for."""

    workspace: Workspace
    store: Store
    fleet: Fleet
    settings: Entsoe
    client: EntsoeClient
    wanted: Wanted
    again: bool
    outcome: FetchOutcome

    def run(self) -> Wanted:
        """Fetch and store all that is published, and return what the store lacks after that."""
        market = self.fleet.market
        published = _last_published_day(market, self.store.clock(), self.wanted.kind)
        # A day less than a request may cover leaves room for the hour of a clock change.
        for days in _stretches(self.wanted.days, max(1, self._query.longest.days - 1)):
            if not self._fetch(days) and days[-1] > published:
                break
        with self.store.reading() as connection:
            return _still_lacking(connection, market, self.wanted)

    @property
    def _query(self) -> entsoe_api.Query:
        control_area, unit = self.settings.control_area or self.settings.area, self.wanted.unit
        if unit and unit.eic:
            return entsoe_api.unit_output(control_area, unit.eic)
        if self.wanted.kind == "imbalance":
            return entsoe_api.imbalance_prices(control_area)
        return entsoe_api.day_ahead_prices(self.settings.area)

    def _fetch(self, days: list[dt.date]) -> bool:
        """Fetch days that follow each other, and say whether there was any data."""
        market, kind = self.fleet.market, self.wanted.kind
        replies = self.client.replies(
            self._query, market.begin_of(days[0]), market.end_of(days[-1])
        )
        if kind == "cleared" and len(days) > 1 and any(reply.has_gaps for reply in replies):
            # Prices with a gap are refused as a whole, and one day must not hold back the others.
            half = len(days) // 2
            return any([self._fetch(days[:half]), self._fetch(days[half:])])
        is_new = {}
        for reply in replies:
            path = self._path(days, hashlib.sha256(reply.content).hexdigest()[:8] + reply.suffix)
            is_new[path] = not path.exists()
            write_whole(path, reply.content)
        fragments = fragments_of(self.fleet, list(is_new), kind, self._options)
        for path in is_new:
            if not self._store(path, days, fragments) and is_new[path]:
                path.unlink(missing_ok=True)
        return bool(replies)

    def _path(self, days: list[dt.date], ending: str) -> Path:
        unit = self.wanted.unit
        parts = [self.wanted.kind, unit and label_of(unit.name), days[0], days[1:] and days[-1]]
        return (
            self.workspace.folder / "fetched" / "_".join(map(str, filter(None, [*parts, ending])))
        )

    @property
    def _options(self) -> ReadOptions:
        """Naming the series keeps out another zone, another unit, and EXAA's earlier auction."""
        area = self.settings.area if self.wanted.kind == "cleared" else None
        return ReadOptions(column=self.wanted.unit.eic if self.wanted.unit else area)

    def _store(self, path: Path, days: list[dt.date], fragments: Fragments) -> bool:
        """Store what a reply has for those days, and say whether it became a source."""
        kind = self.wanted.kind
        try:
            if kind == "cleared":
                changes, warnings = self._store_prices(path, days, fragments)
            else:
                changes, warnings = self._store_series(path, days, kind)
        except NoSuchColumnError:
            asked = self._options.column
            self.outcome.notes.append(f"The reply for {days[0]} has other series than {asked}.")
            return False
        except InputError as error:
            # Under one name, so that a fault that lasts gives one file and one message.
            kept = self._path(days, f"refused{path.suffix}")
            write_whole(kept, path.read_bytes())
            self.outcome.refused.append(str(error).replace(path.name, f"fetched/{kept.name}"))
            return False
        stored = Ingested(path.name, kind, changes, warnings)
        self.outcome.stored += [stored] if stored.changed_days else []
        return bool(stored.changed_days)

    def _store_prices(
        self, path: Path, days: list[dt.date], fragments: Fragments
    ) -> tuple[Changes, list[str]]:
        market = self.fleet.market
        file, warnings = read_for(self.fleet, path, "cleared", self._options)
        priced = completed(file, fragments, market).prices.whole_days(market.zone)
        source = source_of(file, "cleared")
        with self.store.writing("fetch") as entry:
            bind_market(entry, market)
            if not self.again:  # a file may have come in while the request was under way
                days = _still_lacking(entry.connection, market, Wanted("cleared", None, days)).days
            new = {day: priced[day] for day in days if day in priced}
            return save_prices(entry, source, new) if new else Changes(), warnings

    def _store_series(
        self, path: Path, days: list[dt.date], kind: SeriesKind
    ) -> tuple[Changes, list[str]]:
        unit, market = self.wanted.unit, self.fleet.market
        file, warnings = read_series_for(self.fleet, path, kind, self._options, unit)
        source = source_of(file, kind)
        given = {unit.name: file.series["output_mw"]} if unit else file.series
        with self.store.writing("fetch") as entry:
            bind_market(entry, market)
            new = {name: self._news(entry, kind, name, given[name], days) for name in given}
            return save_series(entry, source, new, market), warnings

    def _news(
        self, entry: Entry, kind: SeriesKind, name: str, given: Series, days: list[dt.date]
    ) -> Series:
        """Keep the intervals of those days that have ended. Stored values come before them."""
        market, rows = self.fleet.market, []
        # A document may repeat its last value to the end of a day that is still running.
        ended = Series.of(r for r in given.rows() if r[0] + dt.timedelta(minutes=r[1]) <= entry.now)
        held = {} if self.again else series_ids(entry.connection, kind, name, days[0], days[-1])
        for day, values in ended.by_day(market).items():
            if days[0] <= day <= days[-1]:
                rows += values.updated(load_series(entry.connection, held.get(day))).rows()
        return Series.of(rows)


def _stretches(days: Sequence[dt.date], most: int) -> Iterator[list[dt.date]]:
    """Split days into runs that follow each other, of at most so many."""
    stretch: list[dt.date] = []
    for day in days:
        if stretch and (day != stretch[-1] + DAY or len(stretch) == most):
            yield stretch
            stretch = []
        stretch.append(day)
    if stretch:
        yield stretch
