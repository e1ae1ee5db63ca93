"""ENTSO-E's documents of day-ahead prices (A44), imbalance prices (A85) and output (A73)."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from marketfiles import limits
from marketfiles.cells.dates import YEARS
from marketfiles.cells.numbers import read_numbers
from marketfiles.cells.units import StatedUnit, agreed_unit, measure_in
from marketfiles.choice import choose
from marketfiles.faults import quoted, within
from marketfiles.files.xml_sheet import local_name
from marketfiles.formats.entsoe import COUPLED_QUARTER_HOURS_SINCE, ZoneAuction, choose_auction
from marketfiles.reading import Reading, Request
from marketfiles.timing.clock import Entries
from marketfiles.timing.run import series_from
from marketfiles.values import as_power
from schedmodel.errors import InputError
from schedmodel.prices import Floats

_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
_LENGTHS_S = {"PT15M": 900, "PT30M": 1800, "PT60M": 3600, "PT1H": 3600}
_DAY_AHEAD = ("", "A01")
_REPEATS_OMITTED = "A03"
_CATEGORIES = {"long": "A04", "short": "A05"}
_POWER_UNITS = {"MAW": "MW", "KWT": "kW", "": "MW"}
_AGAIN = "Fetch the document again."

TimeSeries = dict[str, Element]
"""The elements by their places, such as `TimeSeries 3`."""


@dataclass(frozen=True)
class _DocumentType:
    code: str
    root: str
    holds: str
    amount: str


_PRICES = _DocumentType("A44", "Publication", "day-ahead prices", "price.amount")
_IMBALANCE = _DocumentType("A85", "Balancing", "imbalance prices", "imbalance_Price.amount")
_OUTPUT = _DocumentType("A73", "GL", "each unit's output", "quantity")


@dataclass(frozen=True)
class _Period:
    name: str
    start: int
    length: int
    values: Floats

    @property
    def end(self) -> int:
        return self.start + self.length * len(self.values)

    @property
    def coupled_length(self) -> int:
        return 900 if self.start >= COUPLED_QUARTER_HOURS_SINCE.timestamp() else 3600

    def entries(self) -> Entries:
        return Entries(
            np.arange(self.start, self.end, self.length),
            self.values,
            lambda index: f"{self.name}, position {index + 1}",
            np.full(len(self.values), self.length),
        )


def is_entsoe_xml(root: Element) -> bool:
    return local_name(root.tag).endswith("_MarketDocument")


def read_entsoe_xml(root: Element, request: Request) -> Reading:
    if request.is_day_ahead:
        name, periods, unit = _day_ahead_prices(root, request)
    elif request.subject == "output":
        name, periods, unit = _output(root, request)
    else:
        name, periods, unit = _imbalance_prices(root, request)
    entries = Entries.joined([period.entries() for period in periods])
    if request.subject == "output":
        series = as_power(series_from(entries, request), unit)
    else:
        series = series_from(replace(entries, values=unit.per_mwh(entries.values)), request)
    return Reading(series, "ENTSO-E XML", request.options.timezone, name, unit)


def _day_ahead_prices(
    root: Element, request: Request
) -> tuple[str | None, list[_Period], StatedUnit]:
    everything = {
        name: series
        for name, series in _time_series(root, _PRICES).items()
        if _text(series, "contract_MarketAgreement.type") in _DAY_AHEAD
    }
    if not everything:
        raise InputError(f"the document has no TimeSeries of day-ahead prices. {_AGAIN}")
    auctions = {
        name: ZoneAuction.of(_text(series, "in_Domain.mRID"), _text(series, _SEQUENCE))
        for name, series in everything.items()
    }
    early = {name: auction.of_early_quarter_hours() for name, auction in auctions.items()}
    if (
        early != auctions
        and not any(_text(series, _SEQUENCE) for series in everything.values())
        and all(period.length < period.coupled_length for period in _periods(everything, _PRICES))
    ):
        if root.tag.partition("}")[0].endswith(":7:0"):  # this version names no sequences
            auctions = early
        else:
            request.warn(
                "it names no sequence, and quarter-hours for Germany or Austria before October "
                "2025 are EXAA's auction, not the coupled one. Check that you want these."
            )
    chosen = choose_auction(auctions.values(), request)
    wanted = {name: series for name, series in everything.items() if auctions[name] == chosen}
    return chosen.name, _one_resolution(_periods(wanted, _PRICES), request), _price_unit(wanted)


def _imbalance_prices(
    root: Element, request: Request
) -> tuple[str | None, list[_Period], StatedUnit]:
    everything = _time_series(root, _IMBALANCE)
    periods = _periods(everything, _IMBALANCE, _CATEGORIES[request.subject])
    return None, periods, _price_unit(everything)


def _output(root: Element, request: Request) -> tuple[str | None, list[_Period], StatedUnit]:
    """A series with an `outBiddingZone` is what the unit consumes, as when it pumps."""
    generating = {
        name: series
        for name, series in _time_series(root, _OUTPUT).items()
        if not _text(series, "outBiddingZone_Domain.mRID")
    }
    resource = "MktPSRType/{*}PowerSystemResources/{*}"
    eics = {name: _text(series, resource + "mRID") for name, series in generating.items()}
    names = {eics[name]: _text(series, resource + "name") for name, series in generating.items()}
    if not names:
        raise InputError(f"the document has no TimeSeries of generation. {_AGAIN}")
    by_label = {f"{name} ({eic})": eic for eic, name in names.items()}
    aliases = {label: [eic, names[eic]] for label, eic in by_label.items()}
    label = choose(list(by_label), request, aliases)
    wanted = {name: series for name, series in generating.items() if eics[name] == by_label[label]}
    codes = sorted({_text(series, "quantity_Measure_Unit.name") for series in wanted.values()})
    text = _POWER_UNITS.get(codes[0], codes[0])
    measure = measure_in(text)
    if len(codes) > 1 or measure is None or measure.base not in ("MW", "MWh"):
        raise InputError(f"the unit {quoted(' and '.join(codes))} is not MAW. {_AGAIN}")
    return label, _periods(wanted, _OUTPUT), StatedUnit(text, per=measure)


def _time_series(root: Element, wanted: _DocumentType) -> TimeSeries:
    kind, code = local_name(root.tag), _text(root, "type")
    if kind == "Acknowledgement_MarketDocument":
        raise InputError(
            f"ENTSO-E sent no data but the answer {quoted(_text(root, 'Reason/{*}text'))}. "
            "Fetch the document again once they are published."
        )
    if kind != f"{wanted.root}_MarketDocument" or code not in ("", wanted.code):
        known = (other for other in (_PRICES, _IMBALANCE, _OUTPUT) if other.code == code)
        raise InputError(
            f"this XML holds {next((other.holds for other in known), quoted(code or kind))}, and "
            f"is not ENTSO-E's document of {wanted.holds}, of type {wanted.code}. "
            "Fetch that, or check --kind."
        )
    return {f"TimeSeries {n}": series for n, series in enumerate(root.iterfind("{*}TimeSeries"), 1)}


def _text(element: Element, tag: str) -> str:
    return (element.findtext("{*}" + tag) or "").strip()


def _price_unit(everything: TimeSeries) -> StatedUnit:
    stated = {
        (_text(series, "currency_Unit.name"), _text(series, "price_Measure_Unit.name") or "MWH")
        for series in everything.values()
    }
    return agreed_unit(
        [f"({money}/{per.replace('WH', 'Wh')})" for money, per in sorted(stated) if money]
    )


def _periods(everything: TimeSeries, kind: _DocumentType, category: str = "") -> list[_Period]:
    """Read the points of one category. Those that have none count for each."""
    periods = []
    intervals = 0
    for name, series in everything.items():
        for element in series.iterfind("{*}Period"):
            points = element.findall("{*}Point")
            if category:
                points = [
                    p for p in points if _text(p, "imbalance_Price.category") in ("", category)
                ]
            if points or not category:
                with within(name):
                    periods.append(_period(name, element, points, kind, _text(series, "curveType")))
                limits.ROWS.check(intervals := intervals + len(periods[-1].values))
    if not periods:
        of_category = f" of category {category}" if category else ""
        raise InputError(f"the document has no Period with {kind.holds}{of_category}. {_AGAIN}")
    return periods


def _period(
    name: str, period: Element, points: list[Element], kind: _DocumentType, curve_type: str
) -> _Period:
    start, end = (_instant(_text(period, "timeInterval/{*}" + edge)) for edge in ("start", "end"))
    resolution = _text(period, "resolution")
    if resolution not in _LENGTHS_S:
        raise InputError(f"the resolution is {quoted(resolution)}. Fetch PT60M, PT30M or PT15M.")
    count, rest = divmod(end - start, _LENGTHS_S[resolution])
    if count < 1 or rest:
        raise InputError(f"the timeInterval is not a whole number of {resolution}. {_AGAIN}")
    limits.ROWS.check(count)
    positions = [_position(_text(point, "position"), count) for point in points]
    if len(set(positions)) < len(positions):
        raise InputError(f"a position is given twice. {_AGAIN}")
    amounts = [_text(point, kind.amount) for point in points]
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
    coupled = [period for period in periods if period.length == period.coupled_length]
    if len(coupled) in (0, len(periods)):
        return periods
    covered = {second for period in coupled for second in range(period.start, period.end, 900)}
    kept = []
    for period in periods:
        is_coupled = period.length == period.coupled_length
        if is_coupled or covered.isdisjoint(range(period.start, period.end, 900)):
            kept.append(period)
        else:
            request.warn(
                "days that come in two resolutions were read in that of the coupled auction, "
                f"{period.coupled_length // 60} minutes."
            )
    return kept
