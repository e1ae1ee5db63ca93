"""The invented prices of 20 and 21 January 2025, in layouts that have no date on each row."""

import json

from tests.marketfiles.writing import after, lines, price, starts_of

HOURS = range(24)
NUMBERS = ",".join(str(hour + 1) for hour in HOURS)
RANGES = ",".join(f"{hour:02} - {hour + 1:02}" for hour in HOURS)
VOLUMES = ",".join(str(900 + hour) for hour in HOURS)
STARTS = starts_of(days=2)


def across(day):
    return ",".join(str(price(24 * day + hour)) for hour in HOURS)


def each_day(write):
    return "".join(write(day) for day in (0, 1))


def date_in_title(day):
    return lines(
        f"Exported 19.01.2025 13:02\nDay-ahead market - {20 + day}.01.2025,,\n"
        ",Mean [EUR/MWh],Sum [MWh]\nBase,53.5,900\n\nHour,Price (EUR/MWh),Volume (MWh)",
        [*(f"{hour + 1},{price(24 * day + hour)},900" for hour in HOURS), "Peak,61.5,450"],
    )


def clock_times_under_a_title(day):
    return lines(
        f'Issued,"January 19, 2025"\nDelivery day,"January {20 + day}, 2025"\nTime,Price\n,EUR/MWh',
        [f"{hour:02}:00,{price(24 * day + hour)}" for hour in HOURS],
    )


def components_across(day):
    return lines(
        f"Nodal prices\n01/{20 + day}/2025\nNode,Type,Value,"
        + ",".join(f"HE {h + 1}" for h in HOURS),
        [
            f"{node},Hub,{kind},{across(day) if (node, kind) == ('A.HUB', 'LMP') else VOLUMES}"
            for node in ("A.HUB", "B.HUB")
            for kind in ("MCC", "LMP")
        ],
    )


def sections_across(day):
    return lines(
        f"2025-01-{20 + day},{NUMBERS}",
        ["Total trades", f"North,{VOLUMES}", "Clearing price", f"North,{across(day)}"],
    )


def days_across(*days):
    return lines(
        f"Prices and volumes\n2025-01-21\nHours,,{','.join(days)}",
        [f"H{h + 1},EUR/MWh,{price(h)},{price(24 + h)}\nH{h + 1},MWh,900,901" for h in HOURS],
    )


def row_per_day(title, cells):
    return lines(f"{title}\nDate,Base,{RANGES}", [f"2025-01-{20 + d},5,{cells(d)}" for d in (0, 1)])


PRICE_TABLE = row_per_day("Prices (EUR/MWh)", across)
VOLUME_TABLE = row_per_day("Volumes (MWh)", lambda _: VOLUMES)


def flat_xml(record):
    rows = (record.format(d=20 + n // 24, h=n % 24 + 1, p=price(n)) for n in range(48))
    return f'<?xml version="1.0"?>\n<Results xmlns="urn:x">{"".join(rows)}</Results>'


def nested_xml():
    def day(number):
        hours = (f'<Hour n="{h + 1}" price="{price(24 * number + h)}"/>' for h in HOURS)
        return f'<Day date="2025-01-{20 + number}">{"".join(hours)}</Day>'

    return f'<Results currency="EUR">{each_day(day)}</Results>'


def stamped(header, write):
    return lines(header, [f"{write(at)},{price(n)}" for n, at in enumerate(STARTS)])


def in_utc(at):
    return after(at, -60).replace(tzinfo=None)


# The content, and the column to ask for.
LAYOUTS = {
    "date in title": (each_day(date_in_title), None),
    "clock times under a title": (each_day(clock_times_under_a_title), None),
    "components across": (each_day(components_across), "a.hub"),
    "sections across": (each_day(sections_across), None),
    "days across": (days_across("2025-01-20", "2025-01-21"), None),
    "days across without a year": (days_across("Mon 20/01", "Tue 21/01"), None),
    "days across by name": (days_across("20 Jan", "21 Jan"), None),
    "volumes below": (PRICE_TABLE + VOLUME_TABLE, None),
    "volumes above": (VOLUME_TABLE + PRICE_TABLE, None),
    "another table below": (
        stamped("start,price", lambda at: at.isoformat())
        + "\nWind\ndate,load (MW)\n2025-01-20,5\n",
        None,
    ),
    "zones below each other": (
        row_per_day("ES", across) + row_per_day("PT", lambda _: VOLUMES),
        "ES",
    ),
    "flat XML": (flat_xml("<R><Data>202501{d}</Data><Ora>{h}</Ora><N>{p}</N><S>1</S></R>"), "N"),
    "XML attributes": (flat_xml('<row date="2025-01-{d}" hour="{h}" price="{p}"/>'), None),
    "nested XML": (nested_xml(), None),
    "no header": (stamped("", lambda at: f"{at.isoformat()},{after(at, 60).isoformat()}"), None),
    "an end in UTC": (
        stamped(
            "Interval,GMTIntervalEnd,LMP",
            lambda at: f"{after(at, 180):%F %T},{in_utc(after(at, 60))}",
        ),
        None,
    ),
    "one instant twice": (
        json.dumps(
            [
                {"value": price(n), "datetime": at.isoformat(), "tz_time": f"{in_utc(at):%FT%TZ}"}
                for n, at in enumerate(STARTS)
            ]
        ),
        None,
    ),
    "hours with hard spaces": (
        stamped("Date,Hours,SE3", lambda at: f"{at:%d-%m-%Y,%H}\xa0-\xa0{after(at, 60):%H}"),
        None,
    ),
}
