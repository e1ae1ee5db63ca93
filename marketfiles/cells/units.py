"""The unit of a price, from a heading such as `Price [ct/kWh]` or `price_eur_mwh`."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from marketfiles.faults import quoted
from schedmodel.errors import InputError
from schedmodel.prices import Floats

_CODES = (
    "EUR|USD|GBP|CHF|SEK|NOK|DKK|PLN|CZK|HUF|RON|BGN|RSD|TRY|UAH|RUB|"
    "CAD|AUD|NZD|SGD|JPY|INR|BRL|MXN|CLP|CNY|KRW|ZAR"
)
_SIGNS = {
    **dict.fromkeys(("€", "euro", "euros"), "EUR"),
    **dict.fromkeys(("$", "us$"), "USD"),
    **{"£": "GBP", "a$": "AUD", "c$": "CAD", "r$": "BRL", "zł": "PLN", "kč": "CZK", "kr": None},
    **{"ft": "HUF", "lei": "RON"},
}
_HUNDREDTHS = {
    **dict.fromkeys(("c", "ct", "cts", "cent", "cents", "¢", "öre", "øre", "ore", "snt")),
    **dict.fromkeys(("c€", "€c", "€ct", "ct€", "eurct", "eurocent", "eurocents"), "EUR"),
    **dict.fromkeys(("eur cent", "euro cent", "euro cents", "€ cent", "€-cent"), "EUR"),
    **{"p": "GBP", "pence": "GBP", "rp": "CHF"},
}
_PER_MWH = {"mwh": 1.0, "kwh": 1000.0, "gwh": 0.001}
_SPELLINGS = sorted([*_SIGNS, *_HUNDREDTHS], key=len, reverse=True)
_START = r"(?:(?<![^\W\d_])|(?=[€$£¢])|(?-i:(?<=[a-z])(?=[A-Z]{3})))"
_END = r"(?![^\W\d_])"
_ENERGY = rf"(?P<energy>[mkg]wh)r?{_END}"
_RATE = re.compile(
    rf"{_START}(?![cp][ _.]?[mg]wh)"  # model_c_mwh is not in cents
    rf"(?P<money>{_CODES}|{'|'.join(map(re.escape, _SPELLINGS))})"
    rf"[ _.]?(?:/|per|pro|por|par|je)?[ _]?{_ENERGY}",
    re.IGNORECASE,
)
_MONEY = re.compile(rf"{_START}(?P<money>{_CODES}|euros?|(?:us|[acr])?\$|[€£]){_END}", re.I)
_KWH = re.compile(r"kwh", re.IGNORECASE)
_CENTS = re.compile(rf"{_START}(?:cents?|ct|pence|[öø]re){_END}", re.IGNORECASE)
_QUANTITY = re.compile(rf"(?<!/)(?<!per.){_START}(?:[mkg]wh?){_END}|%|°", re.IGNORECASE)
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_PER_TONNE = re.compile(rf"[ _]per[ _](?:t|tonne|mwh){_END}", re.IGNORECASE)


@dataclass(frozen=True)
class Unit:
    text: str | None = None
    currency: str | None = None
    factor: float | None = None
    """What turns a price into one per MWh; None if the text names no energy."""

    def per_mwh(self, values: Floats) -> Floats:
        if self.factor in (None, 1.0):
            return values
        return np.round(values * (self.factor or 1.0), 9)  # 3.997 * 10 is not quite 39.97


def unit_in(text: str) -> Unit:
    text = unicodedata.normalize("NFKC", text)
    if rate := _RATE.search(text):
        money, factor = rate["money"].casefold(), _PER_MWH[rate["energy"].casefold()]
        if money in _HUNDREDTHS:
            return Unit(rate[0], _HUNDREDTHS[money] or _currency_in(text), factor / 100)
        return Unit(rate[0], _SIGNS.get(money, money.upper()), factor)
    currency = _currency_in(text)
    return Unit(currency, currency)


def rates_in(text: str) -> list[str]:
    """Every `EUR/MWh` or the like."""
    return [rate[0] for rate in _RATE.finditer(unicodedata.normalize("NFKC", text))]


def agreed_unit(texts: list[str]) -> Unit:
    """The one unit that a heading, the cells and a unit column state between them."""
    units = [unit_in(text) for text in texts]
    currencies = {unit.currency for unit in units} - {None}
    rates = [unit for unit in units if unit.factor]
    if len(currencies) > 1 or len({rate.factor for rate in rates}) > 1:
        stated = " and ".join(sorted({quoted(unit.text) for unit in units if unit.text}))
        raise InputError(f"the prices are said to be in {stated}. Give them all in one unit.")
    currency = next(iter(currencies), None)
    if rates:
        return Unit(rates[0].text, currency, rates[0].factor)
    for text in texts:
        if _KWH.search(text) or _CENTS.search(text):
            raise InputError(
                f"{quoted(text)} does not give the whole unit. "
                "Put one such as EUR/kWh or ct/kWh in the column's name."
            )
    return Unit(currency, currency)


def is_unit(text: str) -> bool:
    """Is this a unit of price and nothing else?"""
    text = unicodedata.normalize("NFKC", text).strip("()[] ")
    return bool(_RATE.fullmatch(text) or _MONEY.fullmatch(text))


def is_quantity(heading: str) -> bool:
    """Does it measure something else than money, as `Load (MW)` does?"""
    return not unit_in(heading).text and bool(_QUANTITY.search(heading))


def without_unit(heading: str) -> str:
    """`Belgien [€/MWh] Originalauflösungen` is `Belgien`; `Italien (Nord)` stays as it is."""
    text = unicodedata.normalize("NFKC", heading)
    brackets = [
        found
        for found in _BRACKETS.finditer(text)
        if unit_in(found[0]).text or is_quantity(found[0]) or re.search(r"/\s*[a-z]|/MWh", found[0])
    ]
    suffixes = (*brackets[:1], _RATE.search(text), _MONEY.search(text), _PER_TONNE.search(text))
    cut = min((found.start() for found in suffixes if found), default=len(text))
    return re.sub(r"[ _]in$", "", text[:cut].rstrip(" _,-([")) or text


def _currency_in(text: str) -> str | None:
    found = _MONEY.search(text)
    return _SIGNS.get(found["money"].casefold(), found["money"].upper()) if found else None
