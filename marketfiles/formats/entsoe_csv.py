"""The table exports of ENTSO-E's Transparency Platform, old and new."""

from marketfiles.cells.dates import date_of, day_number
from marketfiles.cells.names import key
from marketfiles.cells.times import date_and_time, split_ranges, time_of_day
from marketfiles.formats.entsoe import COUPLED_QUARTER_HOURS_SINCE, ZoneAuction, choose_auction
from marketfiles.general.conventions import zone_of
from marketfiles.reading import Reading, Request
from marketfiles.table import Table
from marketfiles.timing.stamped import stamped_series
from marketfiles.values import column_values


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
    auctions = {pair: ZoneAuction.of(*pair) for pair in dict.fromkeys(pairs)}
    if sequences is None and _is_early_quarter_hour(table.columns[times].cells[0]):
        auctions = {pair: auction.of_early_quarter_hours() for pair, auction in auctions.items()}
    chosen = choose_auction(auctions.values(), request)
    table = table.where(auctions[pair] == chosen for pair in pairs)
    stamps = table.columns[times]
    zone = zone_of(stamps.heading, request)
    request = request.published(timezone=zone, date_order="dmy", decimal=".", stamps="start")
    values, unit = column_values(table, table["Day-ahead Price"], request)
    series = stamped_series(stamps.cells, values, table.place, request)
    return Reading(series, "ENTSO-E table", zone, chosen.name, unit)


def _is_early_quarter_hour(interval: str) -> bool:
    """Tell whether an interval is a quarter-hour from before the coupled auction had any."""
    starts, ends = split_ranges([interval])
    (date, start), (_, end) = date_and_time(starts[0]), date_and_time((ends or starts)[0])
    day, opening, closing = day_number(date, "dmy"), time_of_day(start), time_of_day(end)
    if day is None or opening is None or closing is None:
        return False
    is_early = date_of(day) <= COUPLED_QUARTER_HOURS_SINCE.date()
    return is_early and (closing.seconds - opening.seconds) % 3600 == 900
