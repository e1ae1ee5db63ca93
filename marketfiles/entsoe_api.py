"""What to ask of ENTSO-E's Transparency API, and how to tell its replies apart."""

import datetime as dt
from dataclasses import dataclass
from itertools import accumulate
from xml.etree.ElementTree import Element

from marketfiles.files.documents import documents_in
from marketfiles.files.xml_sheet import local_name
from schedmodel.errors import InputError

ENDPOINT = "https://web-api.tp.entsoe.eu/api"

_NO_DATA_REASON = "999"
_SEQUENCE = "{*}classificationSequence_AttributeInstanceComponent.position"


@dataclass(frozen=True)
class Query:
    """One kind of document for one area, and how much of it a request may cover."""

    parameters: dict[str, str]
    longest: dt.timedelta = dt.timedelta(days=365)
    series_per_page: int | None = None

    def between(self, begin: dt.datetime, end: dt.datetime, offset: int) -> dict[str, str]:
        """Return all parameters of one request but the token. The instants are in UTC."""
        period = {"periodStart": f"{begin:%Y%m%d%H%M}", "periodEnd": f"{end:%Y%m%d%H%M}"}
        # Without an offset, the platform may refuse what does not fit on one page.
        return self.parameters | period | ({"offset": str(offset)} if self.series_per_page else {})


def day_ahead_prices(area: str) -> Query:
    domains = {"in_Domain": area, "out_Domain": area}
    parameters = {"documentType": "A44", **domains, "contract_MarketAgreement.type": "A01"}
    return Query(parameters, series_per_page=100)


def imbalance_prices(control_area: str) -> Query:
    return Query({"documentType": "A85", "controlArea_Domain": control_area})


def unit_output(control_area: str, eic: str) -> Query:
    unit = {"in_Domain": control_area, "RegisteredResource": eic}
    return Query({"documentType": "A73", "processType": "A16", **unit}, dt.timedelta(days=1))


@dataclass(frozen=True)
class Reply:
    """A first look at a reply. The readers of price files get its values."""

    content: bytes
    is_document: bool = False
    """True if the reply holds ENTSO-E's documents, and is no web page or broken download."""
    series: int = 0
    reason_code: str = ""
    reason: str = ""
    """An acknowledgement, which comes in place of data, says why."""
    has_gaps: bool = False

    @classmethod
    def of(cls, content: bytes) -> "Reply":
        try:
            bodies = [document.body for document in documents_in(content, None)]
        except InputError:
            return cls(content)
        roots = [body for body in bodies if isinstance(body, Element)]
        if not roots or not local_name(roots[0].tag).endswith("_MarketDocument"):
            return cls(content)
        series = [each for root in roots for each in root.iterfind("{*}TimeSeries")]
        # The instants are all written alike, so their texts sort as they do.
        periods = sorted(
            (interval.findtext("{*}start", ""), interval.findtext("{*}end", ""))
            for each in series
            if each.findtext(_SEQUENCE, "1").strip() == "1"
            for interval in each.iterfind("{*}Period/{*}timeInterval")
        )
        reached = accumulate((end for _, end in periods), max)
        has_gaps = any(start > end for (start, _), end in zip(periods[1:], reached, strict=False))
        code, reason = (
            roots[0].findtext(f"{{*}}Reason/{{*}}{tag}", "").strip() for tag in ("code", "text")
        )
        return cls(content, True, len(series), code, reason, has_gaps)

    @property
    def suffix(self) -> str:
        return ".zip" if self.content.startswith(b"PK") else ".xml"

    def means_no_data(self, status: int) -> bool:
        """Tell "not published" from a refusal, which has the same reason code and status 400."""
        if status == 200:
            return (
                self.is_document and not self.series and self.reason_code in ("", _NO_DATA_REASON)
            )
        return status == 400 and self.reason.startswith("No matching data")
