"""The unit of a value, from a heading such as `Price [ct/kWh]`, `gas_usd_mmbtu` or `Net (kW)`."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from marketfiles.cells.currencies import Money, evident_money, money_named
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
    "megawatt[- ]?(?:hours?|stunden?)": Measure("MWh", 1.0),
    "kilowatt[- ]?(?:hours?|stunden?)": Measure("MWh", 1e-3),
    "mm[ _]?btu|mil(?:lion)?[ _]btus?|dth|de[ck]atherms?": Measure("MWh", _MMBTU),
    "therms?|thm?": Measure("MWh", _MMBTU / 10),
    "mj|megajoules?": Measure("MWh", 1 / 3600),
    "gj|gigajoules?": Measure("MWh", 1 / 3.6),
    "tj|terajoules?": Measure("MWh", 1000 / 3.6),
    "gcal": Measure("MWh", 1.163),
    "toe": Measure("MWh", 11.63),
    "tce|t[ _]?ske": Measure("MWh", 8.141),
    "short[ _]tons?|st": Measure("t", 0.90718474),
    "(?:m?t|(?:metric[ _])?ton(?:ne)?s?)(?:[ _]?co2(?:e|eq)?)?": Measure("t", 1.0),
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
# What may part money from its measure: a slash, a word such as per, or next to nothing.
_PER = re.compile(
    rf"[ _.]?(?P<per>/|{_START}(?:per|pro|por|par|je)(?=[ _]|[mkg]wh)|(?-i:(?<=[A-Z€$])Per))[ _(]?"
    rf"|[ _.]?(?=[mkg]wh)|[ _](?=mmbtu|gj|therm|(?:t|tonne|bbl|m3|mw){_END})",
    re.IGNORECASE,
)
_WORD = re.compile(r"(?:[^\W\d_]|[$¢-¥\u20a0-\u20cf])+")
_CODE_IN_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z]{3}(?![a-z]))|(?<=[Pp]rice)(?=[A-Z€$£])")
_MULTIPLES = Vocabulary("k m mn mio million millions thousand thousands tsd tys")
_QUANTITY = re.compile(rf"(?<!/)(?<!per.){_START}(?:[mkg]wh?){_END}|%|°", re.IGNORECASE)
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_LONGEST_MONEY = 40


@dataclass(frozen=True)
class Unit:
    """What a file says of its values. The empty unit stands for a file that says nothing."""

    text: str | None = None
    money: Money | None = None
    per: Measure | None = None
    is_understood: bool = True

    @property
    def currencies(self) -> frozenset[str]:
        return self.money.currencies if self.money else frozenset()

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


@lru_cache(maxsize=1024)
def unit_in(text: str) -> Unit:
    """Find the first rate in a text, or else a currency that stands alone."""
    text = _plain(text)
    return next((unit for _, unit in _rates(text)), None) or _currency_in(text)[1]


def rates_in(text: str) -> list[str]:
    """List every `EUR/MWh` or the like, leaving out what only has a slash in it."""
    units = (unit for _, unit in _rates(_plain(text)))
    return [unit.text for unit in units if unit.text and unit.per]


def measure_in(text: str) -> Measure | None:
    """Find a measure that stands alone. A short one counts only in brackets, or as the text."""
    text = _plain(text)
    for found in _BARE_MEASURE.finditer(text):
        is_alone = found[0] == text or text[found.start() - 1 : found.start()] in ("(", "[")
        if is_alone or len(found[0]) > 2 or found[0].casefold() in ("kw", "mw", "gw", "gj", "m3"):
            return _measure(found)
    return None


def agreed_unit(texts: Sequence[str]) -> Unit:
    """Return the one unit that a heading, the cells and a unit column state between them."""
    units = [unit for unit in map(_whole_unit, texts) if unit.text]
    for unit in units:
        if not unit.is_understood:
            raise InputError(
                f"the unit {quoted(unit.text or '')} is not known. Write it with a currency's "
                "code and a usual measure, as in EUR/MWh."
            )
    if not units:
        return Unit()
    moneys = [unit.money for unit in units if unit.money]
    currencies = frozenset.intersection(*(m.currencies for m in moneys)) if moneys else None
    rates = [unit for unit in units if unit.per]
    scales = {unit.money.scale for unit in rates if unit.money}
    if currencies == frozenset() or len({unit.per for unit in rates}) > 1 or len(scales) > 1:
        stated = " and ".join(sorted({quoted(unit.text or "") for unit in units}))
        raise InputError(f"the prices are said to be in {stated}. Give them all in one unit.")
    unit = max(units, key=lambda unit: (bool(unit.per), bool(unit.money)))
    # A price per kWh or therm is as often in hundredths as not, and cents may be for either.
    is_small = unit.per is not None and unit.per.base == "MWh" and unit.per.size < 0.1
    if not scales and (is_small or any(money.scale != 1 for money in moneys)):
        raise InputError(
            f"{quoted(unit.text or '')} does not give the whole unit. "
            "Put one such as EUR/kWh or ct/kWh in the column's name."
        )
    return replace(unit, money=Money(currencies, min(scales, default=1.0)) if currencies else None)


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
        if unit_in(inside).text or is_quantity(inside) or re.search(r"/\s*[a-z]", inside):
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


def _currency_in(text: str) -> tuple[int, Unit]:
    for at, word in _words(text):
        if money := evident_money(word):
            return at, Unit(word, money)
    return len(text), Unit()


def _rates(text: str) -> Iterator[tuple[int, Unit]]:
    """Yield each rate with its position. Either side of a slash may be one that is not known."""
    done = 0
    for mark in _PER.finditer(text):
        if mark.start() < done:
            continue
        opening = max(done, mark.start() - _LONGEST_MONEY)
        before = text[opening : mark.start()]
        measure = _MEASURE.match(text, mark.end())
        if measure and (
            mark["per"] or not re.search(r"(?<![a-z])[cp]$", before, re.I) or _is_k(measure)
        ):
            at, money, is_understood = _money_closing(before, mark["per"])
            if money or (
                mark["per"] and (len(measure[0]) > 2 or mark["per"] != "/" or "(" in before)
            ):
                done = measure.end()
                rate = text[opening + at : done].strip(" _")
                yield opening + at, Unit(rate, money, _measure(measure), is_understood)
        elif mark["per"] and (last := _words(before)[-1:]) and before.endswith(last[0][1]):
            at, word = last[0]
            after = re.match(r"\w+", text[mark.end() : mark.end() + _LONGEST_MONEY])
            if after and (evident_money(word) or (before[:at][-1:] in "([" and is_unit(word))):
                done = mark.end() + after.end()
                yield opening + at, Unit(text[opening + at : done], is_understood=False)


def _is_k(measure: re.Match[str]) -> bool:
    """Tell `price_c_kwh`, which is in cents, from `model_c_mwh`, which is not."""
    return _measure(measure).size < 0.1


def _money_closing(text: str, per: str | None) -> tuple[int, Money | None, bool]:
    """Return where the money at the end of a text begins, what it is, and if it is understood."""
    opened = max(text.rfind("("), text.rfind("["))
    is_bracketed = opened > max(text.rfind(")"), text.rfind("]"))
    said = [(at, word) for at, word in _words(text) if not is_bracketed or at > opened]
    if not said or not text.rstrip(".").endswith(said[-1][1]) or folded(said[-1][1]) in PRICES:
        return len(text), None, True
    (earlier_at, earlier), (at, word) = [(0, ""), *said][-2:]
    if not per and not (1 < len(word) <= 3 or evident_money(word) or word in "cp"):
        return len(text), None, True
    if word.casefold().startswith("dollar") and (named := money_named(f"{earlier} {word}")):
        return earlier_at, named, True
    money = money_named(word)
    if money is None:
        must_be_money = bool(per) and (
            is_bracketed or (per == "/" and bool(earlier or word.isupper()))
        )
        return (at, None, False) if must_be_money else (len(text), None, True)
    if re.search(r"000\W?$", text[:at]) or (is_bracketed and folded(earlier) in _MULTIPLES):
        return opened + 1, None, False
    if (word == "$" or money.scale != 1 or len(money.currencies) > 1) and (
        whole := evident_money(earlier)
    ):  # CAD $, or euro cent
        return earlier_at, Money(whole.currencies, money.scale), True
    return at, money, True


def _whole_unit(text: str) -> Unit:
    """Read a text that is known to be about the values, where a rare name is worth a look-up."""
    unit, plain = unit_in(text), _plain(text)
    if unit.money is None:
        bracketed = (found[0][1:-1].strip(". ") for found in _BRACKETS.finditer(plain))
        # In capitals, it is a zone such as (DA) or (SR). Prices in real terms are not Brazil's.
        names = (n for n in bracketed if len(n) > 1 or not n.isascii())
        names = (n for n in names if (n == "TL" or not n.isupper()) and n.casefold() != "real")
        for name in (*filter(is_unit, [plain]), *names):
            if name.isalpha() and (money := money_named(name)):
                unit = replace(unit, text=unit.text or name, money=money)
        unit = replace(unit, money=unit.money or _currency_in(plain)[1].money)
    elif unit.money.scale != 1 or (unit.text and unit.text.startswith("$")):  # price_aud ($/MWh)
        whole = _currency_in(plain.replace(unit.text or "", ""))[1].money
        unit = replace(unit, money=Money((whole or unit.money).currencies, unit.money.scale))
    if unit.per is None and (measure := measure_in(plain)):
        is_half = unit.money is not None and measure.base == "MWh" and measure.size < 0.1
        unit = replace(unit, text=plain, per=measure, money=None if is_half else unit.money)
    return unit
