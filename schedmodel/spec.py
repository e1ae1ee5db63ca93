"""The base of everything that a person describes in the fleet file, with readable errors."""

import difflib
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from schedmodel.errors import InputError

# Far beyond any plant or currency, and far below what the solver takes for infinity.
LARGEST = 1e12

Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-LARGEST, le=LARGEST)]
NonNegative = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=LARGEST)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f-\x9f]*$")]

_CURES = {
    "float_type": "must be a number, without quotes or a unit and with a decimal point",
    "int_type": "must be a whole number, without quotes",
    "bool_type": "must be true or false, without quotes",
    "string_type": "must be text in quotes",
    "string_too_short": "must not be empty",
    "string_pattern_mismatch": "must not hold control characters",
    "tuple_type": "must be a list: [a, b] for values, [[double brackets]] for tables",
    "model_type": "must be one table, in [single brackets] or { braces }",
    "too_short": "must have at least one entry",
}


class Spec(BaseModel):
    """An immutable table that knows its keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", serialize_by_alias=True, defer_build=True
    )

    @classmethod
    def parse(cls, table: Mapping[str, Any], timezone: str | None = None) -> Self:
        """Read a table of the fleet file. Date-times without an offset are in `timezone`."""
        zone = time_zone(str(timezone)) if timezone else None
        try:
            return cls.model_validate(table, context=zone)
        except ValidationError as error:
            raise InputError(_describe(error.errors()[0], table)) from None

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in table:
                if key not in known:
                    raise ValueError(f"unknown key {key!r}. {suggest(str(key), known)}")
        return table


def suggest(word: str, known: list[str]) -> str:
    """Return the nearest known word as a question, or else list the choices."""
    nearest = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    more = f" and {len(known) - 20} more" if len(known) > 20 else ""
    return f"Choose from: {', '.join(known[:20])}{more}."


@cache
def time_zone(name: str) -> ZoneInfo:
    """Return the IANA zone of that name, or raise an `InputError` that suggests one."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
        same_city = [zone for zone in zones if zone.lower().endswith(name.lower().split("/")[-1])]
        hint = suggest(name, same_city if name and same_city else zones)
        cure = hint if hint.startswith("Did") else "Use an IANA name such as Europe/Madrid."
        raise InputError(f"unknown time zone {name!r}. {cure}") from None


def _describe(error: ErrorDetails, table: Mapping[str, Any]) -> str:
    place = _place(error["loc"], table)
    if error["type"] == "missing":
        key = place.pop()
        cause = f"the key {key!r} is missing. Add it."
    elif error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    else:
        rule = _CURES.get(error["type"], error["msg"].replace("Input should", "must"))
        cause = f"{rule}; found {error['input']!r:.80}."
    return f"{', '.join(place)}: {cause}" if place else cause


def _place(path: tuple[int | str, ...], table: Any) -> list[str]:
    """Name list entries as the user does: `unit 'coal'` where named, else `startup 2`."""
    words: list[str] = []
    for step in path:
        if isinstance(step, int):
            table = table[step] if isinstance(table, list | tuple) else None
            name = table.get("name") if isinstance(table, Mapping) else None
            words[-1] += f" {name!r}" if name and isinstance(name, str) else f" {step + 1}"
        elif not step.startswith("<"):  # a union's tag is not in the file
            table = table.get(step) if isinstance(table, Mapping) else None
            words.append(step)
    return words
