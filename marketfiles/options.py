"""What a person can tell the price readers, on the command line or in `fleet.toml`."""

from typing import Literal

from pydantic import Field

from schedmodel.market import ZoneName
from schedmodel.spec import Name, Positive, Spec


class ReadOptions(Spec):
    timezone: ZoneName | None = None
    """Local time stamps are in this zone, unless the file or its format names one."""
    column: Name | None = None
    """This zone, node, model or generating unit is read, where a file holds several."""
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None
    stamps: Literal["start", "end"] | None = None
    """A time stamp names this end of its interval."""
    minutes: Literal[15, 30, 60] | None = None
    sheet: Name | None = None
    name: Name | None = None
    """The one series of a fuel file is stored under this name, such as gas or carbon."""


class FuelOptions(ReadOptions):
    """Fuels that are priced by mass or volume need their heat content, by the series' name."""

    heat_mwh_per_t: dict[Name, Positive] = Field(default_factory=dict)
    heat_mwh_per_m3: dict[Name, Positive] = Field(default_factory=dict)


def setting(key: str, *values: str | int) -> str:
    """Spell an option for a message, as a flag and as a key of the fleet file."""
    flags = " or ".join(f"--{key.replace('_', '-')} {value}" for value in values)
    table = "market" if key == "timezone" else "prices"
    return f"{flags} (in fleet.toml: {key} under [{table}])"
