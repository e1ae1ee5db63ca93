"""Versions of a unit. Its initial state is kept with the other states, and is no part of one."""

import json
from functools import lru_cache

from sqlalchemy import Connection, select

from db.ledger import Entry
from db.tables import unit_versions
from schedmodel.unit import Unit

_ANY_STATE = {"phase": "off", "hours": 0, "output_mw": 0}


def spec_of(unit: Unit) -> str:
    """Return a text that is equal for equal units, however the fleet file spelled them."""
    table = unit.model_dump(mode="json", exclude={"initial", "eic"}, exclude_none=True)
    return json.dumps(table, sort_keys=True, separators=(",", ":"))


def is_same_unit(stored_spec: str, spec: str) -> bool:
    """Compare two specs. Fields that a later release added take their defaults in the older."""
    return stored_spec == spec or spec_of(unit_in(stored_spec)) == spec


@lru_cache(maxsize=4096)
def unit_in(spec: str) -> Unit:
    """Read a stored spec. Its `initial` means nothing: a plan has its own opening state."""
    return Unit.parse({**json.loads(spec), "initial": _ANY_STATE})


def unit_version_id(entry: Entry, unit: Unit) -> int:
    """Return the id of the unit's latest version, which is added if the unit has changed."""
    spec = spec_of(unit)
    versions = select(unit_versions).where(unit_versions.c.unit == unit.name)
    latest = entry.connection.execute(
        versions.order_by(unit_versions.c.version.desc()).limit(1)
    ).first()
    if latest and is_same_unit(latest.spec, spec):
        return int(latest.id)
    return entry.add(
        unit_versions, unit=unit.name, spec=spec, version=latest.version + 1 if latest else 1
    )


def load_unit(connection: Connection, version_id: int) -> Unit:
    query = select(unit_versions.c.spec).where(unit_versions.c.id == version_id)
    return unit_in(connection.execute(query).scalar_one())


def unit_names(connection: Connection) -> list[str]:
    """List every unit that was ever planned."""
    return sorted(connection.scalars(select(unit_versions.c.unit).distinct()))
