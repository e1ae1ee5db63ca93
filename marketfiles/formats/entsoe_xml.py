"""ENTSO-E's price document (type A44), as its API and its XML export give it."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from marketfiles import limits
from marketfiles.cells.dates import YEARS
from marketfiles.cells.numbers import read_numbers
from marketfiles.cells.units import agreed_unit, is_unit
from marketfiles.faults import quoted, within
from marketfiles.formats.entsoe import Auction, choose_auction
from marketfiles.reading import Reading, Request
from marketfiles.timing.run import Entries, unbroken_run
from schedmodel.errors import InputError
from schedmodel.prices import Floats

_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
_LENGTHS_S = {"PT15M": 900, "PT30M": 1800, "PT60M": 3600, "PT1H": 3600}
_DAY_AHEAD = ("", "A01")
_REPEATS_OMITTED = "A03"
_COUPLED_QUARTER_HOURS_SINCE = dt.datetime(2025, 9, 30, 22, tzinfo=dt.UTC).timestamp()
_AGAIN = "Fetch the document again."


@dataclass(frozen=True)
class _Period:
    name: str
    start: int
    length: int
    values: Floats

    @property
    def end(self) -> int:
        return self.start + self.length * len(self.values)


def read_entsoe_xml(root: Element, request: Request) -> Reading:
    everything = _day_ahead_series(root)
    auctions = {
        name: Auction.of(_text(series, "in_Domain.mRID"), _text(series, _SEQUENCE))
        for name, series in everything.items()
    }
    chosen = choose_auction(auctions.values(), request)
    wanted = {name: series for name, series in everything.items() if auctions[name] == chosen}
    unit = agreed_unit(sorted({_unit(series) for series in wanted.values()}))
    periods: list[_Period] = []
    intervals = 0
    for name, series in wanted.items():
        for element in series.iterfind("{*}Period"):
            with within(name):
                periods.append(_period(name, element, _text(series, "curveType")))
            intervals += len(periods[-1].values)
            limits.ROWS.check(intervals)
    if not periods:
        raise InputError(f"the document has no Period with prices. {_AGAIN}")
    entries = _entries(_one_resolution(periods, request))
    prices = unbroken_run(replace(entries, values=unit.per_mwh(entries.values)), request)
    zone = request.options.timezone
    return Reading(prices, "ENTSO-E XML", zone, chosen.name, unit.text, unit.currency)


def _day_ahead_series(root: Element) -> dict[str, Element]:
    kind = root.tag.rpartition("}")[2]
    if kind == "Acknowledgement_MarketDocument":
        raise InputError(
            f"ENTSO-E sent no prices but the answer {quoted(_text(root, 'Reason/{*}text'))}. "
            "Fetch the document again once they are published."
        )
    if kind != "Publication_MarketDocument" or _text(root, "type") not in ("", "A44"):
        raise InputError(
            f"this XML ({quoted(kind)}) is not ENTSO-E's price document, of type A44. "
            "Fetch that, or export the prices as CSV."
        )
    series = {
        f"TimeSeries {number}": element
        for number, element in enumerate(root.iterfind("{*}TimeSeries"), 1)
        if _text(element, "contract_MarketAgreement.type") in _DAY_AHEAD
    }
    if not series:
        raise InputError(f"the document has no TimeSeries of day-ahead prices. {_AGAIN}")
    return series


def _text(element: Element, tag: str) -> str:
    return (element.findtext("{*}" + tag) or "").strip()


def _unit(series: Element) -> str:
    currency, energy = _text(series, "currency_Unit.name"), _text(series, "price_Measure_Unit.name")
    unit = f"{currency}/{(energy or 'MWH').replace('WH', 'Wh')}" if currency else ""
    if unit and not is_unit(unit):
        raise InputError(f"the unit {quoted(unit)} is not known. Give prices per MWh as CSV.")
    return unit


def _period(name: str, period: Element, curve_type: str) -> _Period:
    start, end = (_instant(_text(period, "timeInterval/{*}" + edge)) for edge in ("start", "end"))
    resolution = _text(period, "resolution")
    if resolution not in _LENGTHS_S:
        raise InputError(f"the resolution is {quoted(resolution)}. Fetch PT60M, PT30M or PT15M.")
    count, rest = divmod(end - start, _LENGTHS_S[resolution])
    if count < 1 or rest:
        raise InputError(f"the timeInterval is not a whole number of {resolution}. {_AGAIN}")
    limits.ROWS.check(count)
    points = period.findall("{*}Point")
    positions = [_position(_text(point, "position"), count) for point in points]
    if len(set(positions)) < len(positions):
        raise InputError(f"a position is given twice. {_AGAIN}")
    amounts = [_text(point, "price.amount") for point in points]
    values = np.full(count, np.nan)
    values[positions], _ = read_numbers(amounts, lambda at: f"position {positions[at] + 1}", ".")
    if curve_type == _REPEATS_OMITTED:
        latest = np.zeros(count, dtype=np.int64)
        latest[positions] = positions
        values = values[np.maximum.accumulate(latest)]
    return _Period(name, start, _LENGTHS_S[resolution], values)


def _instant(text: str) -> int:
    try:
        instant = dt.datetime.fromisoformat(text)
    except ValueError:
        instant = None
    if instant is None or instant.tzinfo is None or instant.year not in YEARS:
        raise InputError(f"{quoted(text)} is not a time such as 2025-01-30T23:00Z. {_AGAIN}")
    return int(instant.timestamp())


def _position(text: str, count: int) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text) or not 1 <= int(text) <= count:
        raise InputError(f"the position {quoted(text)} is not from 1 to {count}. {_AGAIN}")
    return int(text) - 1


def _one_resolution(periods: list[_Period], request: Request) -> list[_Period]:
    """Older documents give both auctions without a sequence. The coupled one was then hourly."""
    kept = []
    for period in periods:
        coupled = 900 if period.start >= _COUPLED_QUARTER_HOURS_SINCE else 3600
        if period.length != coupled and any(
            other.length == coupled and other.start < period.end and period.start < other.end
            for other in periods
        ):
            request.warn(
                f"days that come in two resolutions were read in that of the coupled auction, "
                f"{coupled // 60} minutes."
            )
        else:
            kept.append(period)
    return kept


def _entries(periods: list[_Period]) -> Entries:
    counts = [len(period.values) for period in periods]
    firsts = np.cumsum([0, *counts])

    def place(index: int) -> str:
        at = int(np.searchsorted(firsts, index, side="right")) - 1
        return f"{periods[at].name}, position {index - firsts[at] + 1}"

    return Entries(
        np.concatenate([np.arange(period.start, period.end, period.length) for period in periods]),
        np.concatenate([period.values for period in periods]),
        place,
        np.repeat([period.length for period in periods], counts),
    )
