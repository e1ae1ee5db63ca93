"""What the exports of ENTSO-E's Transparency Platform share: zones, and auctions in sequence.

Germany and Austria have two day-ahead auctions. Sequence 1, or no sequence, is the coupled one.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from marketfiles.choice import choose
from marketfiles.faults import listed
from marketfiles.options import setting
from marketfiles.reading import Request
from schedmodel.errors import InputError

# Other codes spell their zone: 10YES-REE------0 is ES, and 10YNO-1--------2 is NO1.
_ZONES = {
    "10Y1001A1001A82H": "DE-LU",
    "10Y1001A1001A63L": "DE-AT-LU",
    "10Y1001A1001A44P": "SE1",
    "10Y1001A1001A45N": "SE2",
    "10Y1001A1001A46L": "SE3",
    "10Y1001A1001A47J": "SE4",
    "10Y1001A1001A48H": "NO5",
    "10Y1001A1001A39I": "EE",
    "10Y1001A1001A59C": "IE(SEM)",
    "10Y1001A1001A73I": "IT-North",
    "10Y1001A1001A70O": "IT-Centre-North",
    "10Y1001A1001A71M": "IT-Centre-South",
    "10Y1001A1001A788": "IT-South",
    "10Y1001A1001A75E": "IT-Sicily",
    "10Y1001A1001A74G": "IT-Sardinia",
    "10YCS-SERBIATSOV": "RS",
    "10YCS-CG-TSO---S": "ME",
    "10YCA-BULGARIA-R": "BG",
}
_SPELLED = re.compile(r"10Y([A-Z]{2})-(?:(\d)-)?.*")


@dataclass(frozen=True)
class Auction:
    area: str
    """As the file has it: an EIC code, or `BZN|FR`."""
    sequence: str

    @classmethod
    def of(cls, area: str, sequence: str) -> "Auction":
        number = re.search(r"[1-9]\d*", sequence)
        return cls(area, number[0] if number else "1")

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
        return [*names, self.area, "without sequence"] if self.sequence == "1" else names


def choose_auction(auctions: Iterable[Auction], request: Request) -> Auction:
    by_name = {auction.name: auction for auction in auctions}
    coupled = [name for name, auction in by_name.items() if auction.sequence == "1"]
    if not coupled and request.options.column is None:
        raise InputError(
            f"the file holds only {listed(list(by_name))}, not sequence 1, the coupled day-ahead "
            f"auction. Fetch that, or ask for this with {setting('column', repr('sequence 2'))}."
        )
    aliases = {name: auction.aliases for name, auction in by_name.items()}
    default = coupled[0] if len(coupled) == 1 else None
    return by_name[choose(list(by_name), request, aliases, default)]
