"""The table exports of ENTSO-E's Transparency Platform, old and new."""

from marketfiles.cells.names import key
from marketfiles.cells.zones import zone_in
from marketfiles.formats.entsoe import Auction, choose_auction
from marketfiles.reading import Reading, Request
from marketfiles.table import Table
from marketfiles.timing.stamped import stamped_prices
from marketfiles.values import column_prices


def read_entsoe_table(table: Table, request: Request) -> Reading | None:
    times = next((at for at, c in enumerate(table.columns) if key(c.name).startswith("mtu")), None)
    if times is None or not table.has("Day-ahead Price"):
        return None
    # The old export names the zone in the heading of an empty column.
    headed = next((c.name for c in table.columns if c.name.upper().startswith("BZN|")), "")
    areas, sequences = table.find("Area"), table.find("Sequence")
    pairs = list(
        zip(
            areas.cells if areas else [headed] * len(table),
            sequences.cells if sequences else [""] * len(table),
            strict=True,
        )
    )
    auctions = {pair: Auction.of(*pair) for pair in dict.fromkeys(pairs)}
    chosen = choose_auction(auctions.values(), request)
    table = table.where(auctions[pair] == chosen for pair in pairs)
    stamps = table.columns[times]
    zone = zone_in(stamps.heading) or request.options.timezone
    request = request.published(timezone=zone, date_order="dmy", decimal=".", stamps="start")
    values, unit = column_prices(table, table["Day-ahead Price"], request)
    prices = stamped_prices(stamps.cells, values, table.place, request)
    return Reading(prices, "ENTSO-E table", zone, chosen.name, unit.text, unit.currency)
