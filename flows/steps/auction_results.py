"""The blocks that a person says were accepted, and the groups in which none was."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence

from db.orders import bid_with_block, bid_with_group
from db.settlements import cleared_versions
from db.types import Connection
from flows.steps.sold_days import Verdict
from schedmodel.errors import InputError


def read_verdicts(
    connection: Connection,
    accepted: Sequence[str],
    rejected: Sequence[str],
    units: Collection[str],
    to: dt.date | None,
) -> dict[str, dict[dt.date, Verdict]]:
    """By unit and day. A name may be from an earlier version, if that was the one submitted."""
    verdicts: dict[str, dict[dt.date, Verdict]] = defaultdict(dict)
    for option, name in [*(("accept", n) for n in accepted), *(("reject", n) for n in rejected)]:
        place, is_block = f"--{option} {name!r}", option == "accept"
        find, column = (bid_with_block, "order") if is_block else (bid_with_group, "group")
        bid = find(connection, name) if name.isascii() and name.isprintable() else None
        if bid is None:
            raise InputError(
                f"{place}: there is no such {'block' if is_block else 'group'}. "
                f"Take the name from the column {column!r} of `dayahead bid DATE`."
            )
        if bid.unit not in units or (to and bid.date > to):
            raise InputError(
                f"{place}: it is for unit {bid.unit!r} on {bid.date}, which this command leaves "
                "out. Check --unit and --to."
            )
        if not cleared_versions(connection, bid.date, bid.date):
            raise InputError(
                f"{place}: {bid.date} has no cleared prices. Ingest them with --kind cleared."
            )
        verdict = Verdict(bid, name if is_block else None)
        if verdicts[bid.unit].setdefault(bid.date, verdict) != verdict:
            raise InputError(
                f"{place}: unit {bid.unit!r} already has a result for {bid.date}. "
                "An auction accepts at most one of its blocks, so name only that one."
            )
    return verdicts
