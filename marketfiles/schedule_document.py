"""A day's production schedule for the grid operator, as IEC 62325-451-2 XML of version 5.2.

Operators' profiles differ. The places of the unit's and the sender's codes follow Elering's.
"""

import datetime as dt
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, indent, tostring

LAST_REVISION = 999
DECIMALS = 3

_NAMESPACE = "urn:iec62325.351:tc57wg16:451-2:scheduledocument:5:2"
_LONGEST_ID = 60
_ACTIVE_POWER = "8716867000016"


@dataclass(frozen=True)
class MeanPower:
    """The mean MW of each unit, by its name, in equal intervals that fill a delivery day."""

    day: dt.date
    starts: list[dt.datetime]
    minutes: int
    by_unit: dict[str, list[float]]

    @property
    def end(self) -> dt.datetime:
        return self.starts[-1] + dt.timedelta(minutes=self.minutes)


@dataclass(frozen=True)
class Codes:
    """The EICs that a document names. Those of the units are by their names."""

    sender: str
    receiver: str
    domain: str
    units: Mapping[str, str]

    def document_id(self, day: dt.date) -> str:
        """Make up an mRID that differs between the days and the domains of one sender."""
        return f"{self.sender}_{day:%Y%m%d}_{hashlib.sha256(self.domain.encode()).hexdigest()[:6]}"


def schedule_xml(
    power: MeanPower, codes: Codes, mrid: str, revision: int, created: dt.datetime
) -> str:
    """Write the document. The same arguments always give the same text."""
    root = Element("Schedule_MarketDocument", xmlns=_NAMESPACE)
    _add(root, "mRID", mrid)
    _add(root, "revisionNumber", revision)
    _add(root, "type", "A01")  # a balance responsible party's schedule
    _add(root, "process.processType", "A01")  # day ahead
    _add(root, "process.classificationType", "A01")  # in detail
    _add_eic(root, "sender_MarketParticipant.mRID", codes.sender)
    _add(root, "sender_MarketParticipant.marketRole.type", "A08")  # balance responsible party
    _add_eic(root, "receiver_MarketParticipant.mRID", codes.receiver)
    _add(root, "receiver_MarketParticipant.marketRole.type", "A04")  # system operator
    _add(root, "createdDateTime", f"{created.astimezone(dt.UTC):%Y-%m-%dT%H:%M:%SZ}")
    _add_day(root, "schedule_Time_Period.timeInterval", power)
    _add_eic(root, "domain.mRID", codes.domain)
    for name, values in sorted(power.by_unit.items()):
        series, eic = SubElement(root, "TimeSeries"), codes.units[name]
        _add(series, "mRID", name if len(name) <= _LONGEST_ID and name.isprintable() else eic)
        _add(series, "version", revision)
        _add(series, "businessType", "A01")  # production
        _add(series, "product", _ACTIVE_POWER)
        _add(series, "objectAggregation", "A01")
        _add_eic(series, "in_Domain.mRID", codes.domain)
        _add_eic(series, "out_Domain.mRID", codes.domain)
        _add_eic(series, "in_MarketParticipant.mRID", eic)
        _add_eic(series, "out_MarketParticipant.mRID", codes.sender)
        _add(series, "measurement_Unit.name", "MAW")
        period = SubElement(series, "Period")
        _add_day(period, "timeInterval", power)
        _add(period, "resolution", f"PT{power.minutes}M")
        for position, value in enumerate(values, 1):
            point = SubElement(period, "Point")
            _add(point, "position", position)
            _add(point, "quantity", f"{value:z.{DECIMALS}f}")
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _add(parent: Element, tag: str, value: object) -> None:
    SubElement(parent, tag).text = str(value)


def _add_eic(parent: Element, tag: str, eic: str) -> None:
    SubElement(parent, tag, codingScheme="A01").text = eic


def _add_day(parent: Element, tag: str, power: MeanPower) -> None:
    interval = SubElement(parent, tag)
    for edge, instant in (("start", power.starts[0]), ("end", power.end)):
        _add(interval, edge, f"{instant.astimezone(dt.UTC):%Y-%m-%dT%H:%MZ}")
