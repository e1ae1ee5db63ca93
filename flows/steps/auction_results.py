"""The blocks that a person says were accepted, and the groups in which none was."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence

from db.orders import bid_with_block, bid_with_group
from db.queries import Selection, cleared_ids
from db.types import Connection
from flows.steps.sold_days import AuctionResult
from schedmodel.errors import InputError


def read_auction_results(
    connection: Connection,
    accepted: Sequence[str],
    rejected: Sequence[str],
    units: Collection[str],
    to: dt.date | None,
) -> dict[str, dict[dt.date, AuctionResult]]:
    """Sort them by unit and day. A name may be from the version of the orders that was sent."""
    results: dict[str, dict[dt.date, AuctionResult]] = defaultdict(dict)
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
        if not cleared_ids(connection, Selection(None, bid.date, bid.date)):
            raise InputError(
                f"{place}: {bid.date} has no cleared prices. Ingest them with --kind cleared."
            )
        result = AuctionResult(bid, name if is_block else None)
        if results[bid.unit].setdefault(bid.date, result) != result:
            raise InputError(
                f"{place}: unit {bid.unit!r} already has a result for {bid.date}. "
                "An auction accepts at most one of its blocks, so name only that one."
            )
    return results
