"""What the exports of ENTSO-E's Transparency Platform share: zones, and auctions in sequence.

Germany and Austria have two day-ahead auctions. Sequence 1, or no sequence, is the coupled one.
"""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass

from marketfiles.cells.names import key
from marketfiles.choice import choose
from marketfiles.eic import AREAS
from marketfiles.faults import listed
from marketfiles.options import setting
from marketfiles.reading import Request
from schedmodel.errors import InputError

COUPLED_QUARTER_HOURS_SINCE = dt.datetime(2025, 9, 30, 22, tzinfo=dt.UTC)

_WITH_TWO_AUCTIONS = {key(zone) for zone in ("DE-LU", "DE-AT-LU", "AT")}
_ZONES = {code: name for name, code in AREAS.items()}
# Other codes spell their zone, as 10YES-REE------0 does ES, and 10YNO-1--------2 does NO1.
_SPELLED = re.compile(r"10Y([A-Z]{2})-(?:(\d)-)?.*")


@dataclass(frozen=True)
class ZoneAuction:
    area: str
    """The area is spelled as in the file: an EIC code, or `BZN|FR`."""
    sequence: str

    @classmethod
    def of(cls, area: str, sequence: str) -> "ZoneAuction":
        number = re.search(r"[1-9]\d*", sequence)
        return cls(area, number[0] if number else "1")

    def of_early_quarter_hours(self) -> "ZoneAuction":
        """Before the coupled auction had quarter-hours, those were EXAA's auction at 10:15."""
        return ZoneAuction(self.area, "2") if key(self.zone) in _WITH_TWO_AUCTIONS else self

    @property
    def zone(self) -> str:
        spelled = _SPELLED.fullmatch(self.area)
        short = "".join(spelled.groups("")) if spelled else self.area.rpartition("|")[2]
        return _ZONES.get(self.area, short)

    @property
    def name(self) -> str:
        if self.sequence == "1" and self.zone:
            return self.zone
        return f"{self.zone} sequence {self.sequence}".strip()

    @property
    def aliases(self) -> list[str]:
        sequence = f"sequence {self.sequence}"
        names = [f"{self.zone} {sequence}", sequence, f"sequence {sequence}", self.sequence]
        names += ["FI1"] if self.zone == "FI" else []  # fleet files may hold this spelling
        return [*names, self.area, "without sequence"] if self.sequence == "1" else names


def choose_auction(auctions: Iterable[ZoneAuction], request: Request) -> ZoneAuction:
    by_name = {auction.name: auction for auction in auctions}
    coupled = [name for name, auction in by_name.items() if auction.sequence == "1"]
    if not coupled and request.options.column is None:
        raise InputError(
            f"the file holds only {listed(list(by_name))}, not sequence 1, the coupled day-ahead "
            "auction. Quarter-hours for Germany or Austria before October 2025 are EXAA's. "
            f"Fetch the coupled prices, or ask for this with "
            f"{setting('column', repr('sequence 2'))}."
        )
    aliases = {name: auction.aliases for name, auction in by_name.items()}
    default = coupled[0] if len(coupled) == 1 else None
    return by_name[choose(list(by_name), request, aliases, default)]
