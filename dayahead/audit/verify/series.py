"""Prices, meter readings and imbalance prices against the digests that they were stored with."""

from collections.abc import Iterator

from dayahead.audit.verify.findings import Complaint
from db.prices import WITHDRAWN
from db.records import Record, Records
from schedmodel.series import Series


def check_prices(records: Records, version: Record) -> Iterator[Complaint]:
    if version.digest == WITHDRAWN:
        return
    prices, market = records.prices(version.id), records.market
    if prices.digest() != version.digest:
        yield "digest", "they are not the prices that were ingested"
    if (prices.start, prices.end) != (market.begin_of(version.date), market.end_of(version.date)):
        yield "prices", "they do not run from the day's midnight to the next"
    if records.source_of(version).kind != version.kind:
        yield "link", "their source file is of another kind"


def check_series(records: Records, version: Record) -> Iterator[Complaint]:
    rows = records.series(version.id)
    if Series.of((row.start, row.minutes, row.value) for row in rows).digest() != version.digest:
        yield "digest", "its values are not those that were ingested"
    if any(records.market.day_of(row.start) != version.date for row in rows):
        yield "link", "it has values of another day"
    if records.source_of(version).kind != version.kind:
        yield "link", "its source file is of another kind"
