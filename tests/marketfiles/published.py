"""The invented prices in each market's own format."""

import datetime as dt
import json

from tests.marketfiles.writing import after, comma, lines, price


def utc(start, pattern="%Y-%m-%dT%H:%M:%SZ"):
    return start.astimezone(dt.UTC).strftime(pattern)


def omie_bare(starts, minutes):
    rows = [f"{start:%Y;%m;%d};{n + 1};999;{price(n)};" for n, start in enumerate(starts)]
    return lines("MARGINALPDBC;", [*rows, "*"])


def omie_report(starts, minutes, unit="EUR/MWh", scale=1):
    count = range(len(starts))
    labels = [f"H{n // 4 + 1}Q{n % 4 + 1}" if minutes == 15 else str(n + 1) for n in count]
    spain = ";".join(f"  {comma(price(n) / scale)}" for n in count)
    return lines(
        f"OMIE - Mercado de electricidad;Fecha Emisión :01/01/2001 - 13:51;;{starts[0]:%d/%m/%Y};"
        f"Precio del mercado diario ({unit});;;;\n\n;{';'.join(labels)};",
        [
            f"Precio marginal en el sistema español ({unit});{spain};",
            f"Precio marginal en el sistema portugués ({unit});{'7,00;' * len(starts)}",
            f"Energía total de compra sistema español (MWh);{'24326,2;' * len(starts)}",
        ],
    )


def entsoe_old(starts, minutes, clock="CET/CEST"):
    rows = []
    for n, start in enumerate(starts):
        end = start + dt.timedelta(minutes=minutes)  # by the wall clock, as the export has it
        rows.append(f'"{start:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M}","{price(n)}","EUR"')
        if after(start, minutes).hour - start.hour == 2:
            rows.append(f'"{end:%d.%m.%Y %H:%M} - {end:%d.%m.%Y} 03:00","",""')
    return lines(f'"MTU ({clock})","Day-ahead Price [EUR/MWh]","Currency","BZN|NL"', rows)


def entsoe_new(starts, minutes, sequences=("Sequence Sequence 2", "Sequence Sequence 1")):
    def stamp(at):
        return at.strftime("%d/%m/%Y %H:%M:%S" + (" (%Z)" if 1 <= at.hour <= 3 else ""))

    return lines(
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)",'
        '"Intraday Period (CET/CEST)","Intraday Price (EUR/MWh)"',
        [
            f'"{stamp(start)} - {stamp(after(start, minutes))}","BZN|AT","{sequence}",'
            f'"{999 if "2" in sequence else price(n)}","",""'
            for n, start in enumerate(starts)
            for sequence in sequences
        ],
    )


def time_series(starts, minutes, points=None, curve="A01", sequence=None, area="10Y1001A1001A82H"):
    points = points or {n + 1: price(n) for n in range(len(starts))}
    tag = "classificationSequence_AttributeInstanceComponent.position"
    begin, end = (utc(at, "%Y-%m-%dT%H:%MZ") for at in (starts[0], after(starts[-1], minutes)))
    return (
        f"<TimeSeries><in_Domain.mRID>{area}</in_Domain.mRID>"
        "<currency_Unit.name>EUR</currency_Unit.name>"
        "<price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
        + (f"<{tag}>{sequence}</{tag}>" if sequence else "")
        + f"<curveType>{curve}</curveType><Period>\n<timeInterval><start>{begin}</start>"
        f"<end>{end}</end></timeInterval><resolution>PT{minutes}M</resolution>\n"
        + "\n".join(
            f"<Point><position>{position}</position><price.amount>{amount}</price.amount></Point>"
            for position, amount in points.items()
        )
        + "</Period></TimeSeries>"
    )


def price_document(*series):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<Publication_MarketDocument '
        'xmlns="urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3"><type>A44</type>'
        f"{''.join(series)}</Publication_MarketDocument>"
    )


def entsoe_xml(starts, minutes):
    return price_document(time_series(starts, minutes, sequence=1))


def smard_german(starts, minutes):
    return lines(
        "\ufeffDatum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen;"
        "Dänemark 1 [€/MWh] Originalauflösungen;Italien (Nord) [€/MWh] Originalauflösungen",
        [
            f"{start:%d.%m.%Y %H:%M};{after(start, minutes):%d.%m.%Y %H:%M};1.234,56;"
            f"{comma(price(n))};-"
            for n, start in enumerate(starts)
        ],
    )


def smard_english(starts, minutes):
    return lines(
        "Date;Time of day;Germany/Luxembourg[€/MWh];Denmark 1[€/MWh]",
        [
            f"{start:%b} {start.day}, {start.year};{start:%I:%M %p};1,234.56;{price(n)}"
            for n, start in enumerate(starts)
        ],
    )


def energy_charts_json(starts, minutes):
    seconds = [int(start.timestamp()) for start in starts]
    prices = [price(n) for n in range(len(starts))]
    return json.dumps({"unix_seconds": seconds, "price": prices, "unit": "EUR / MWh"})


def energy_charts_table(starts, minutes):
    return lines(
        'Datum (GMT+2),Last,Day Ahead Auktion (DE-LU)\n,Leistung (MW),"Preis (EUR/MWh, EUR/tCO2)"',
        [f"{at.isoformat('T', 'minutes')},51000.5,{price(n)}" for n, at in enumerate(starts)],
    )


def _delivery(start, minutes):
    return {"deliveryStart": utc(start), "deliveryEnd": utc(after(start, minutes))}


def nordpool_portal(starts, minutes, state="Final"):
    entries = [
        _delivery(start, minutes) | {"entryPerArea": {"NO1": 999, "SE3": price(n)}}
        for n, start in enumerate(starts)
    ]
    states = [{"state": state, "areas": ["NO1", "SE3"]}]
    return json.dumps(
        {"market": "DayAhead", "multiAreaEntries": entries, "currency": "SEK", "areaStates": states}
    )


def nordpool_api(starts, minutes):
    entries = [_delivery(start, minutes) | {"price": price(n)} for n, start in enumerate(starts)]
    area = {"market": "DayAhead", "deliveryArea": "SE3", "unit": "EUR/MWh", "prices": entries}
    return json.dumps([area | {"deliveryArea": "SE1", "prices": entries[:2]}, area])


def nyiso(starts, minutes):
    return lines(
        '"Time Stamp","Name","PTID","LBMP ($/MWHr)","Marginal Cost Losses ($/MWHr)"',
        [
            f'"{start:%m/%d/%Y %H:%M}","{name}",{ptid},{amount},0.28'
            for n, start in enumerate(starts)
            for name, ptid, amount in (("WEST", 1, 999), ("N.Y.C.", 2, price(n)))
        ],
    )


def pjm(starts, minutes):
    pattern = "%m/%d/%Y %I:%M:%S %p"
    return lines(
        "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,"
        "system_energy_price_da,total_lmp_da,row_is_current",
        [
            f"{utc(start, pattern)},{start.strftime(pattern)},1,PJM-RTO,25.8,{amount},{current}"
            for n, start in enumerate(starts)
            for amount, current in ((999, False), (price(n), True))
        ],
    )


def caiso(starts, minutes):
    pattern = "%Y-%m-%dT%H:%M:%S-00:00"
    rows = [
        f"{utc(at, pattern)},{utc(after(at, 60), pattern)},{at:%Y-%m-%d},HUB,DAM,{kind},{amount}"
        for kind in ("LMP", "MCC")
        for n, at in enumerate(starts)
        for amount in [price(n) if kind == "LMP" else 999]
    ]
    header = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,NODE,MARKET_RUN_ID,LMP_TYPE,MW"
    return lines(header, rows[::-1])


def ercot(starts, minutes):
    rows = [
        f"{start:%m/%d/%Y},{start.hour + 1:02}:00,{point}, {amount},{'NY'[start.fold]}"
        for n, start in enumerate(starts)
        for point, amount in (("HB_NORTH", price(n)), ("LZ_WEST", 999))
    ]
    return lines("DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag", rows[::-1])


def smard_output(starts):
    return lines(
        "Date;Start;End;Generation_DE Block 1 [MW] Original resolutions;"
        "Generation_DE Block 2 [MW] Original resolutions",
        [f"{at:%d.%m.%Y;%H:%M};{at.hour + 1:02}:00;-;1,200" for at in starts],
    )


def _period(starts, points):
    minutes = (starts[1] - starts[0]).seconds // 60
    return (
        f"<Period><timeInterval><start>{utc(starts[0])}</start>"
        f"<end>{utc(after(starts[-1], minutes))}</end></timeInterval>"
        f"<resolution>PT{minutes}M</resolution>\n"
        + "\n".join(
            f"<Point><position>{at}</position>{rest}</Point>" for at, rest in points.items()
        )
        + "</Period>"
    )


def entsoe_output(starts):
    series = (
        f"<TimeSeries><{side}BiddingZone_Domain.mRID>NL</{side}BiddingZone_Domain.mRID>"
        "<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name><curveType>A03</curveType>"
        f"<MktPSRType><PowerSystemResources><mRID>11W-{unit}</mRID><name>Block {unit}</name>"
        "</PowerSystemResources></MktPSRType>"
        + _period(starts, {1: f"<quantity>{first}</quantity>", 5: "<quantity>9</quantity>"})
        + "</TimeSeries>"
        for unit, side, first in (("A", "in", 1), ("B", "out", 2), ("B", "in", 7))
    )
    return f"<GL_MarketDocument><type>A73</type>{''.join(series)}</GL_MarketDocument>"


def entsoe_imbalance(starts, **by_category):
    point = (
        "<imbalance_Price.amount>{}</imbalance_Price.amount>"
        "<imbalance_Price.category>{}</imbalance_Price.category>"
    )
    series = "".join(
        "<TimeSeries><currency_Unit.name>CZK</currency_Unit.name><curveType>A03</curveType>"
        f"{_period(starts, {1: point.format(amount, category)})}</TimeSeries>"
        for category, amount in by_category.items()
    )
    return f"<Balancing_MarketDocument><type>A85</type>{series}</Balancing_MarketDocument>"


def regelleistung(day, unit="(EUR/MW)/h"):
    figures = ("AUSTRIA_AVERAGE", "GERMANY_AVERAGE", "GERMANY_MARGINAL")
    return lines(
        "DATE_FROM;DATE_TO;TYPE_OF_RESERVES;PRODUCT;"
        + ";".join(f"{figure}_CAPACITY_PRICE_[{unit}]" for figure in figures),
        [
            f"{day};{day};aFRR;{sign}_{hour:02}_{hour + 4:02};1,00;{prices}"
            for sign, prices in (("POS", "20,00;40,00"), ("NEG", "60,00;80,00"))
            for hour in range(0, 24, 4)
        ],
    )


# The writer, the format's name, its zone, and the column to ask for.
FORMATS = [
    (omie_bare, "OMIE marginalpdbc", "Europe/Madrid", "es"),
    (omie_report, "OMIE daily report", "Europe/Madrid", "ES"),
    (entsoe_old, "ENTSO-E table", "Europe/Amsterdam", "NL"),
    (entsoe_new, "ENTSO-E table", "Europe/Vienna", None),
    (entsoe_xml, "ENTSO-E XML", "Europe/Berlin", "de-lu"),
    (smard_german, "SMARD", "Europe/Berlin", "dänemark 1"),
    (smard_english, "SMARD", "Europe/Berlin", "Denmark 1"),
    (energy_charts_json, "Energy-Charts JSON", "Europe/Berlin", None),
    (energy_charts_table, "Energy-Charts table", "Europe/Berlin", "DE-LU"),
    (nordpool_portal, "Nord Pool JSON", "Europe/Stockholm", "se3"),
    (nordpool_api, "Nord Pool JSON", "Europe/Stockholm", "SE3"),
    (nyiso, "NYISO", "America/New_York", "n.y.c."),
    (pjm, "PJM", "America/New_York", None),
    (caiso, "CAISO", "America/Los_Angeles", None),
    (ercot, "ERCOT", "America/Chicago", "hb_north"),
]
