"""Each revision of a day's schedule for the grid operator, word for word as it was issued."""

import datetime as dt
from dataclasses import dataclass

from sqlalchemy import Connection, select

from db.ledger import Entry
from db.tables import entries, schedule_documents


@dataclass(frozen=True)
class ScheduleDocument:
    mrid: str
    revision: int
    created: dt.datetime
    xml: str


def save_document(entry: Entry, day: dt.date, mrid: str, revision: int, xml: str) -> None:
    entry.add(schedule_documents, date=day, mrid=mrid, version=revision, xml=xml)


def load_document(
    connection: Connection, day: dt.date, revision: int | None = None
) -> ScheduleDocument | None:
    """Return that revision of the day's document, or else the latest."""
    own = schedule_documents.c
    query = (
        select(own.mrid, own.version, entries.c.recorded_at, own.xml)
        .join_from(schedule_documents, entries)
        .where(own.date == day, *([own.version == revision] if revision else []))
    )
    row = connection.execute(query.order_by(own.version.desc()).limit(1)).first()
    return ScheduleDocument(*row) if row else None
