"""A stand-in for ENTSO-E's API, with made-up figures and made-up codes of units and parties."""

import datetime as dt

from tests.support.units import START
from tests.support.web import LocalServer

TOKEN = "0a1b2c3d-t0k3n-4e5f"
ZONE, UNIT_EIC, OTHER_EIC = "10Y1001A1001A82H", "11W-PLAIN------A", "11W-OTHER------B"
TSO = '[tso]\nsender = "11X-SENDER-----C"\nreceiver = "10X-RECEIVER---D"\ndomain = "DE-Amprion"\n'

_ROOTS = {"A44": "Publication", "A85": "Balancing", "A73": "GL"}


def acknowledgement(text="No matching data found for Data item ENERGY_PRICES."):
    reason = f"<Reason><code>999</code><text>{text}</text></Reason>"
    return (
        f'<Acknowledgement_MarketDocument xmlns="urn:a">{reason}</Acknowledgement_MarketDocument>'
    )


class Platform(LocalServer):
    """It answers with the published series that overlap a request, a hundred at a time."""

    def __init__(self, desk):
        super().__init__("/api", self._answer)
        self.published = []
        desk.env |= {"ENTSOE_ENDPOINT_URL": self.url, "ENTSOE_API_KEY": TOKEN}

    def publish_prices(self, values, day=0, area=ZONE, currency="EUR", sequence=1, **period):
        position = "classificationSequence_AttributeInstanceComponent.position"
        head = _tags({"in_Domain.mRID": area, "currency_Unit.name": currency, position: sequence})
        self._publish("A44", head, [{"price.amount": v} for v in values], day, **period)

    def publish_imbalance(self, long, short, day=0):
        for category, values in (("A04", long), ("A05", short)):
            points = [
                {"imbalance_Price.amount": v, "imbalance_Price.category": category} for v in values
            ]
            self._publish("A85", _tags({"currency_Unit.name": "EUR"}), points, day)

    def publish_output(self, values, day=0, eic=UNIT_EIC, **period):
        unit = _tags({"PowerSystemResources": _tags({"mRID": eic, "name": eic[4:9]})})
        head = _tags({"quantity_Measure_Unit.name": "MAW", "MktPSRType": unit})
        self._publish("A73", head, [{"quantity": v} for v in values], day, **period)

    def _publish(self, kind, head, points, day, start=None, minutes=60):
        begin = start or START + dt.timedelta(days=day)
        end = begin + len(points) * dt.timedelta(minutes=minutes)
        edges = _tags({"start": f"{begin:%Y-%m-%dT%H:%MZ}", "end": f"{end:%Y-%m-%dT%H:%MZ}"})
        period = _tags({"timeInterval": edges, "resolution": f"PT{minutes}M"}) + "".join(
            _tags({"Point": _tags({"position": k, **point})}) for k, point in enumerate(points, 1)
        )
        series = _tags({"TimeSeries": head + _tags({"Period": period})})
        self.published.append((kind, f"{begin:%Y%m%d%H%M}", f"{end:%Y%m%d%H%M}", series))

    def _answer(self, query):
        if query.get("securityToken") != TOKEN:
            return 401, "<html>Unauthorized</html>"
        found = [
            series
            for kind, begin, end, series in self.published
            if kind == query["documentType"]
            and begin < query["periodEnd"]
            and end > query["periodStart"]
        ][int(query.get("offset", 0)) :][:100]
        root = f"{_ROOTS[query['documentType']]}_MarketDocument"
        return f'<{root} xmlns="urn:a">{"".join(found)}</{root}>' if found else acknowledgement()


def _tags(values):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())
