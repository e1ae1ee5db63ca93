"""The unit of a value, from a heading such as `Price [ct/kWh]`, `gas_usd_mmbtu` or `Net (kW)`."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from marketfiles.cells.currencies import ORDINARY_WORDS, Money, evident_money, money_named
from marketfiles.cells.names import PRICES, Vocabulary, folded
from marketfiles.faults import quoted
from schedmodel.errors import InputError
from schedmodel.prices import Floats


class Measure(NamedTuple):
    base: Literal["MWh", "MW", "t", "m3"]
    size: float


_MMBTU = 1.05505585262 / 3.6  # the international table Btu is 1,055.05585262 J
_BARREL = 0.158987294928
_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}
_HOUR = r"(?:\)? ?[-/·*_ ]?(?:h|hr|hours?)| (?:and|per) hour)(?:_?th|_?el?)?"
_MEASURES = {
    **{f"{prefix}w{_HOUR}": Measure("MWh", size) for prefix, size in _PREFIXES.items()},
    **{f"{prefix}w": Measure("MW", size) for prefix, size in _PREFIXES.items()},
    "megawatt[- ]?(?:hours?|stunden?)|мвт[-·*. ]?(?:ч|год)": Measure("MWh", 1.0),
    "kilowatt[- ]?(?:hours?|stunden?)|квт[-·*. ]?(?:ч|год)": Measure("MWh", 1e-3),
    "mm[ _]?btu|mil(?:lion)?[ _]btus?|dth|de[ck]atherms?": Measure("MWh", _MMBTU),
    "therms?|thm?": Measure("MWh", _MMBTU / 10),
    "mj|megajoules?": Measure("MWh", 1 / 3600),
    "gj|gigajoules?": Measure("MWh", 1 / 3.6),
    "tj|terajoules?": Measure("MWh", 1000 / 3.6),
    "gcal": Measure("MWh", 1.163),
    "toe": Measure("MWh", 11.63),
    "tce|t[ _]?ske": Measure("MWh", 8.141),
    "short[ _]tons?|st": Measure("t", 0.90718474),
    "(?:m?t|(?:metric[ _])?ton(?:ne)?s?)(?:[ _]?co2(?:e|eq)?)?|eua|uka": Measure("t", 1.0),
    "kg(?:[ _]?co2e?)?": Measure("t", 1e-3),
    "1[ ,.]?000 ?[sn]?m3|tcm": Measure("m3", 1000.0),
    "[sn]?m3|s?mc|scm|cubic[ _]met(?:re|er)s?": Measure("m3", 1.0),
    "mcf|thousand[ _]cubic[ _]feet": Measure("m3", 28.316846592),
    "bbl|barrels?": Measure("m3", _BARREL),
    "gal|gallons?": Measure("m3", _BARREL / 42),
    "l|lit(?:re|er)s?": Measure("m3", 1e-3),
}
_START, _END = r"(?<![^\W\d_])", r"(?![^\W_])"
_MEASURE = re.compile(f"(?:{'|'.join(f'({names})' for names in _MEASURES)}){_END}", re.IGNORECASE)
_BARE_MEASURE = re.compile(
    rf"(?:{_START}|(?-i:(?<=[a-z]{{2}})(?=[MKG]W)))(?:{_MEASURE.pattern})", re.IGNORECASE
)
_SURE_MEASURE = re.compile(r"[kmg]w|mega|kilo|giga|gj|.*btu|therm|tonne|bbl|[sn]?m3", re.IGNORECASE)
# What may part money from its measure: a slash, a word such as per, or next to nothing.
_PER = re.compile(
    rf"[ _.]?(?P<per>/|{_START}(?:per|pro|por|par|je)(?=[ _]|[mkg]wh)"
    r"|(?-i:(?<=[A-Z€$])[Pp]er))[ _(]?"
    rf"|[ _.]?(?=[mkg]wh)|[ _](?=mmbtu|gj|therm|(?:t|tonne|bbl|m3|mw){_END})",
    re.IGNORECASE,
)
_WORD = re.compile(r"(?:[^\W\d_]|[$¢-¥\u20a0-\u20cf])+")
_CODE_IN_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z]{3}(?![a-z]))|(?<=[Pp]rice)(?=[A-Z€$£])")
_MULTIPLES = Vocabulary("k m mn mio million millions thousand thousands tsd tys")
_QUANTITY = re.compile(rf"(?<!/)(?<!per.){_START}(?:[mkg]wh?){_END}|%|°", re.IGNORECASE)
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_AFTER_PRICE = re.compile(r"(?:[ _]in|price)[ _]([^\W\d_]{4,})$", re.IGNORECASE)
_LONGEST_SIDE = 40
_SMALL = 0.1
"""A price for fewer MWh than this, as for a kWh or a therm, is as often in hundredths as not."""


@dataclass(frozen=True)
class StatedUnit:
    """What a file says of its values. The empty unit stands for a file that says nothing."""

    text: str | None = None
    money: Money | None = None
    per: Measure | None = None
    is_understood: bool = True

    @property
    def currencies(self) -> frozenset[str]:
        return self.money.currencies if self.money else frozenset()

    @property
    def currency(self) -> str | None:
        """Return the currency's code, or None unless the unit fits exactly one currency."""
        return min(self.currencies) if len(self.currencies) == 1 else None

    @property
    def factor(self) -> float:
        return (self.money.scale if self.money else 1.0) / (self.per.size if self.per else 1.0)

    def converted(self, values: Floats, mwh_per_base: float = 1.0) -> Floats:
        """Return the values in whole money, for one MWh or one tonne."""
        factor = self.factor / mwh_per_base
        return values if factor == 1.0 else np.round(values * factor, 9)  # 3.997 * 10 is not 39.97

    def per_mwh(self, values: Floats) -> Floats:
        """Return power prices per MWh. People write EUR/MW for that, too."""
        if self.per and self.per.base not in ("MWh", "MW"):
            raise InputError(
                f"{quoted(self.text or '')} is no unit of a power price. Give prices per MWh."
            )
        return self.converted(values)


_NOT_UNDERSTOOD = StatedUnit(is_understood=False)


@lru_cache(maxsize=1024)
def unit_in(text: str) -> StatedUnit:
    """Find the first rate in a text, or else a currency that stands alone."""
    text = _plain(text)
    return next((unit for _, unit in _rates(text)), None) or _currency_in(text)[1]


def rates_in(text: str) -> list[str]:
    """List every `EUR/MWh` or the like, leaving out what only has a slash in it."""
    units = (unit for _, unit in _rates(_plain(text)))
    return [unit.text for unit in units if unit.text and unit.per]


def measure_in(text: str) -> Measure | None:
    """Find a measure with no money. One that may be a word counts only alone or in brackets."""
    text = _plain(text)
    for found in _BARE_MEASURE.finditer(text):
        around = text[found.start() - 1 : found.start()] + text[found.end() : found.end() + 1]
        is_bracketed = around in ("()", "[]") and found[0] not in ("L", "T")  # those name variants
        if found[0] == text or is_bracketed or _SURE_MEASURE.match(found[0]):
            return _measure(found)
    return None


def agreed_unit(texts: Sequence[str]) -> StatedUnit:
    """Return the one unit that a heading, the cells and a unit column state between them."""
    units = [unit for unit in map(_whole_unit, texts) if unit.text]
    for unit in units:
        if not unit.is_understood:
            raise InputError(
                f"the unit {quoted(unit.text or '')} is not known. Write it with a currency's "
                "code and a usual measure, as in EUR/MWh."
            )
    if not units:
        return StatedUnit()
    money = shared_currency(units).money
    rates = [unit for unit in units if unit.per]
    scales = {unit.money.scale for unit in rates if unit.money}
    if len({unit.per for unit in rates}) > 1 or len(scales) > 1:
        raise _several(units)
    unit = max(units, key=lambda unit: (bool(unit.per), bool(unit.money)))
    is_small = unit.per is not None and unit.per.base == "MWh" and unit.per.size < _SMALL
    if not scales and (is_small or any(each.money and each.money.scale != 1 for each in units)):
        raise InputError(
            f"{quoted(unit.text or '')} does not give the whole unit. "
            "Put one such as EUR/kWh or ct/kWh in the column's name."
        )
    return replace(unit, money=money and money._replace(scale=min(scales, default=1.0)))


def shared_currency(units: Sequence[StatedUnit]) -> StatedUnit:
    """Return the first unit that names money, narrowed to the currencies that all allow."""
    priced = [(unit, unit.money) for unit in units if unit.money]
    if not priced:
        return units[0]
    currencies = frozenset.intersection(*(money.currencies for _, money in priced))
    if not currencies:
        raise _several(units)
    unit, money = priced[0]
    return replace(unit, money=money._replace(currencies=currencies))


def _several(units: Sequence[StatedUnit]) -> InputError:
    stated = " and ".join(sorted({quoted(unit.text) for unit in units if unit.text}))
    return InputError(f"the prices are said to be in {stated}. Give them all in one unit.")


@lru_cache(maxsize=1024)
def is_unit(text: str) -> bool:
    """Tell whether this is a unit of price and nothing else."""
    text = _plain(text).strip("()[]. ")
    if (unit := unit_in(text)).text == text:
        return unit.is_understood and unit.money is not None
    is_sign = 1 < len(text) <= 3 and text.isalpha() and (not text.isupper() or text == "TL")
    return is_sign and (money := money_named(text)) is not None and money.scale == 1


def is_quantity(heading: str) -> bool:
    """Tell whether a heading measures something else than money, as `Load (MW)` does."""
    return bool(_QUANTITY.search(heading)) and not unit_in(heading).text


def without_unit(heading: str) -> str:
    """Cut `Belgien [€/MWh] Originalauflösungen` to `Belgien`, but leave `Italien (Nord)`."""
    text = _plain(heading)
    cuts = [_currency_in(text)[0], *(at for at, _ in _rates(text))]
    for found in _BRACKETS.finditer(text):
        inside = found[0]
        if unit_in(inside).text or measure_in(inside) or re.search(r"%|°|/\s*[a-z]", inside):
            cuts.append(found.start())
    return re.sub(r"[ _]in$", "", text[: min(cuts)].rstrip(" _,-([")) or text


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def _measure(found: re.Match[str]) -> Measure:
    return list(_MEASURES.values())[(found.lastindex or 1) - 1]


def _words(text: str) -> list[tuple[int, str]]:
    """List the words and signs with their positions, parting `PriceDKK` into two."""
    parted = []
    for found in _WORD.finditer(text):
        at = found.start()
        for word in _CODE_IN_CAMEL_CASE.split(found[0]):
            parted.append((at, word))
            at += len(word)
    return parted


def _currency_in(text: str) -> tuple[int, StatedUnit]:
    for at, word in _words(text):
        if money := evident_money(word):
            return at, StatedUnit(word, money)
    return len(text), StatedUnit()


def _rates(text: str) -> Iterator[tuple[int, StatedUnit]]:
    """Yield each rate with its position. Either side of a slash may be one that is not known."""
    done = 0
    for mark in _PER.finditer(text):
        if mark.start() >= done:
            opening = max(done, mark.start() - _LONGEST_SIDE)
            before, after = (
                text[opening : mark.start()],
                text[mark.end() : mark.end() + _LONGEST_SIDE],
            )
            if rate := _rate(before, mark["per"], after):
                at, length, unit = rate
                done = mark.end() + length
                yield opening + at, replace(unit, text=text[opening + at : done].strip(" _"))


def _rate(before: str, per: str | None, after: str) -> tuple[int, int, StatedUnit] | None:
    """Read the two sides of a possible rate, and tell where it begins and ends in them."""
    found = _MEASURE.match(after)
    if found is None:
        at, word = (_words(before) or [(0, "")])[-1]
        unknown = re.match(r"\w+", after) if per and word and before.endswith(word) else None
        is_short = before[:at][-1:] in ("(", "[") and len(word) <= 3 and not word.isupper()
        if unknown and (evident_money(word) or (is_short and money_named(word))):
            return at, unknown.end(), _NOT_UNDERSTOOD
        return None
    measure = _measure(found)
    if not per and measure.size >= _SMALL and re.search(r"(?<![a-z])[cp]$", before, re.I):
        return None  # price_c_kwh is in cents, but model_c_mwh is not
    at, unit = _money_closing(before, per)
    is_two_names = per == "/" and len(found[0]) <= 2 and "(" not in before  # as in DE/MT
    if unit.money or (per and not is_two_names):
        return at, found.end(), replace(unit, per=measure)
    return None


def _money_closing(text: str, per: str | None) -> tuple[int, StatedUnit]:
    """Read the money at the end of a text, if there is any, and tell where it begins."""
    opened = max(text.rfind("("), text.rfind("["))
    is_bracketed = opened > max(text.rfind(")"), text.rfind("]"))
    said = [(at, word) for at, word in _words(text) if not is_bracketed or at > opened]
    (earlier_at, earlier), (at, word) = [(0, ""), (0, ""), *said][-2:]
    is_last = word and text.rstrip(".").endswith(word) and folded(word) not in PRICES
    if not is_last or not (per or 1 < len(word) <= 3 or word in "cp" or evident_money(word)):
        return len(text), StatedUnit()
    if word.casefold().startswith("dollar") and (named := money_named(f"{earlier} {word}")):
        return earlier_at, StatedUnit(money=named)
    money = money_named(word)
    if money is None:
        must_be_money = per and (is_bracketed or (per == "/" and (earlier or word.isupper())))
        return (at, _NOT_UNDERSTOOD) if must_be_money else (len(text), StatedUnit())
    if re.search(r"000\W?$", text[:at]) or (is_bracketed and folded(earlier) in _MULTIPLES):
        return opened + 1, _NOT_UNDERSTOOD
    if _is_shared(word, money) and (whole := evident_money(earlier)):  # CAD $, or euro cent
        return earlier_at, StatedUnit(money=whole._replace(scale=money.scale))
    return at, StatedUnit(money=money)


def _is_shared(name: str, money: Money) -> bool:
    return name.startswith("$") or money.scale != 1 or len(money.currencies) > 1


def _whole_unit(text: str) -> StatedUnit:
    """Read a text that is known to be about the values, so that each part of it counts."""
    unit, plain = unit_in(text), _plain(text)
    if unit.money is None:
        alone = _currency_in(plain)[1] if _currency_in(plain)[1].money else _rare_money(plain)
        unit = replace(unit, text=unit.text or alone.text, money=alone.money)
    elif unit.text and _is_shared(unit.text, unit.money):  # price_aud ($/MWh)
        whole = _currency_in(plain.replace(unit.text, ""))[1].money or unit.money
        unit = replace(unit, money=whole._replace(scale=unit.money.scale))
    if unit.per is None and (measure := measure_in(plain)) and measure.base != "MW":
        is_small = measure.base == "MWh" and measure.size < _SMALL
        unit = replace(unit, text=plain, per=measure, money=None if is_small else unit.money)
    return unit


def _rare_money(text: str) -> StatedUnit:
    """Read `zł`, `(kr)` or `in zloty`. In capitals, it is a zone or a market such as `(DA)`."""
    bracketed = (found[0][1:-1].strip(". ") for found in _BRACKETS.finditer(text))
    for name in (*filter(is_unit, [text]), *bracketed, *_AFTER_PRICE.findall(text)):
        is_word = name.isalpha() and (len(name) > 1 or not name.isascii())
        is_name = (
            is_word and (name == "TL" or not name.isupper()) and name.upper() not in ORDINARY_WORDS
        )
        if is_name and (money := money_named(name)):
            return StatedUnit(name, money)
    return StatedUnit()
