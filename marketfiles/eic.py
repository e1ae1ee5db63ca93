"""Energy Identification Codes, by which ENTSO-E and grid operators know areas and parties."""

import re
from typing import Annotated

from pydantic import AfterValidator

from schedmodel.spec import suggest
from schedmodel.unit import EIC_PATTERN

BIDDING_ZONES = {
    "AL": "10YAL-KESH-----5",
    "AT": "10YAT-APG------L",
    "BA": "10YBA-JPCC-----D",
    "BE": "10YBE----------2",
    "BG": "10YCA-BULGARIA-R",
    "CH": "10YCH-SWISSGRIDZ",
    "CZ": "10YCZ-CEPS-----N",
    "DE-AT-LU": "10Y1001A1001A63L",
    "DE-LU": "10Y1001A1001A82H",
    "DK1": "10YDK-1--------W",
    "DK2": "10YDK-2--------M",
    "EE": "10Y1001A1001A39I",
    "ES": "10YES-REE------0",
    "FI": "10YFI-1--------U",
    "FR": "10YFR-RTE------C",
    "GB": "10YGB----------A",
    "GR": "10YGR-HTSO-----Y",
    "HR": "10YHR-HEP------M",
    "HU": "10YHU-MAVIR----U",
    "IE(SEM)": "10Y1001A1001A59C",
    "IT-Calabria": "10Y1001C--00096J",
    "IT-Centre-North": "10Y1001A1001A70O",
    "IT-Centre-South": "10Y1001A1001A71M",
    "IT-North": "10Y1001A1001A73I",
    "IT-Sardinia": "10Y1001A1001A74G",
    "IT-Sicily": "10Y1001A1001A75E",
    "IT-South": "10Y1001A1001A788",
    "LT": "10YLT-1001A0008Q",
    "LV": "10YLV-1001A00074",
    "ME": "10YCS-CG-TSO---S",
    "MK": "10YMK-MEPSO----8",
    "NL": "10YNL----------L",
    "NO1": "10YNO-1--------2",
    "NO2": "10YNO-2--------T",
    "NO3": "10YNO-3--------J",
    "NO4": "10YNO-4--------9",
    "NO5": "10Y1001A1001A48H",
    "PL": "10YPL-AREA-----S",
    "PT": "10YPT-REN------W",
    "RO": "10YRO-TEL------P",
    "RS": "10YCS-SERBIATSOV",
    "SE1": "10Y1001A1001A44P",
    "SE2": "10Y1001A1001A45N",
    "SE3": "10Y1001A1001A46L",
    "SE4": "10Y1001A1001A47J",
    "SI": "10YSI-ELES-----O",
    "SK": "10YSK-SEPS-----K",
}
AREAS = BIDDING_ZONES | {
    "DE-50Hertz": "10YDE-VE-------2",
    "DE-Amprion": "10YDE-RWENET---I",
    "DE-TenneT": "10YDE-EON------1",
    "DE-TransnetBW": "10YDE-ENBW-----N",
    "DK": "10Y1001A1001A796",
    "IE": "10YIE-1001A00010",
    "IT": "10YIT-GRTN-----B",
    "LU": "10YLU-CEGEDEL-NQ",
    "NO": "10YNO-0--------C",
    "SE": "10YSE-1--------K",
}
"""The bidding zones, and the control areas that are not also one."""


def _area_code(given: str) -> str:
    if re.fullmatch(EIC_PATTERN, given):
        return given
    by_letters = {_letters(name): name for name in AREAS}
    if _letters(given) in by_letters:
        return AREAS[by_letters[_letters(given)]]
    near = [name for letters, name in by_letters.items() if letters[:2] == _letters(given)[:2]]
    hint = f"Choose from: {', '.join(near)}." if near else suggest(given, list(AREAS))
    raise ValueError(f"{given!r} is no known area. {hint} Or give its EIC, of 16 characters.")


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).upper()


Area = Annotated[str, AfterValidator(_area_code)]
"""An area is given by its name or its EIC, and held as its EIC."""
