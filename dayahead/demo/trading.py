"""The demo's trading days."""

import datetime as dt

from dayahead.cli.order_lines import order_lines
from dayahead.cli.output import emit
from dayahead.cli.progress import progress_bar
from db.orders import order_rows
from db.queries import Selection
from db.settlements import settlement_rows
from flows.steps.bid import bid_day
from flows.steps.settle import settle_fleet
from flows.workspace import Workspace
from schedmodel.errors import PlanningError
from schedmodel.market import days_between

_BLOCKS_SHOWN = 5


def trade(workspace: Workspace, first: dt.date, last: dt.date) -> None:
    """Each day is settled before the next is bid, as it would be in life."""
    days = days_between(first, last)
    with progress_bar("trading days") as progress:
        for done, day in enumerate(days):
            progress(done, len(days))
            for failure in (
                bid_day(workspace, day).failures or settle_fleet(workspace, day).failures
            ):
                raise PlanningError(failure)
    with workspace.store() as store, store.reading() as connection:
        rows = order_rows(connection, Selection("gas", first, first)).rows
        settled = settlement_rows(connection, Selection(None, first, last)).rows
    orders = order_lines(rows, workspace.fleet().market.local_zone)
    print(f"\nThe gas plant's orders for {first}: the first of {len(orders)} exclusive blocks\n")
    shown = ("order", "hours", "energy_mwh", "limit_price")
    emit([{key: order[key] for key in shown} for order in orders[:_BLOCKS_SHOWN]], "table")
    print(f"\nThe settlement of {first} to {last}, at synthetic cleared prices, in EUR\n")
    keys = ("unit", "date", "accepted_block", "energy_mwh", "settled_profit")
    emit([{key: day[key] for key in keys} for day in settled], "table")
