"""What units have used of all that limits count, and the shares that plans were given."""

import datetime as dt
import json

from sqlalchemy import Connection, select

from db.queries import Selection
from db.records import Records
from db.tables import dispatches, plans
from db.versions import current
from schedmodel.limits.allowance import Allowance, shares_in
from schedmodel.limits.usage import SUMMED, Usage, usage_of


def daily_usage(connection: Connection, selection: Selection) -> dict[dt.date, Usage]:
    """Return what one unit used on each day: by its meter, or else by its current schedule."""
    its_dispatch = (
        (dispatches.c.unit == plans.c.unit)
        & (dispatches.c.date == plans.c.date)
        & (dispatches.c.plan_id == plans.c.id)
        & current(dispatches, selection.as_of)
    )
    query = select(*plans.c["date", "id", *SUMMED], dispatches.c.metered_usage)
    query = query.outerjoin_from(plans, dispatches, its_dispatch).where(selection.of(plans))
    usage, records = {}, Records(connection)
    for row in connection.execute(query).all():
        if row.metered_usage:
            usage[row.date] = json.loads(row.metered_usage)
        elif row.starts is None:  # the first two formats did not count them
            usage[row.date] = usage_of(records.plan(row.id).schedule)
        else:
            usage[row.date] = {quantity: getattr(row, quantity) or 0.0 for quantity in SUMMED}
    return usage


def has_deviated(connection: Connection, selection: Selection) -> bool:
    """Say whether, on any selected day, a unit was metered or did not run as it was planned."""
    dispatched = select(plans.c.id).where(selection.of(plans), plans.c.run_id.is_(None))
    metered = select(dispatches.c.id).where(
        selection.of(dispatches), dispatches.c.metered_usage.is_not(None)
    )
    return any(connection.scalar(query.limit(1)) for query in (dispatched, metered))


def planned_shares(
    connection: Connection, selection: Selection
) -> list[tuple[dt.date, int, tuple[Allowance, ...]]]:
    """List the day, the id and the shares of each selected plan that was made under limits."""
    query = select(*plans.c["date", "id", "shares"]).where(
        selection.of(plans), plans.c.shares.is_not(None)
    )
    return [
        (day, plan_id, shares_in(text))
        for day, plan_id, text in connection.execute(query.order_by(plans.c.id))
    ]
