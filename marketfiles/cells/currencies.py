"""The currencies that a code, a sign or a name may stand for, by Unicode's CLDR through Babel."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from marketfiles.cells.names import folded


class Money(NamedTuple):
    currencies: frozenset[str]
    """A name that several currencies share, such as `kr`, has all of their codes."""
    scale: float = 1.0


def _table(scale: float, codes_by_names: dict[str, str]) -> dict[str, Money]:
    return {
        name: Money(frozenset(codes.split()), scale)
        for names, codes in codes_by_names.items()
        for name in names.casefold().split()
    }


# The commonest names need no look-up. CLDR lacks the others here, and all hundredths.
_NAMES = _table(
    1.0,
    {
        "€ eur euro euros": "EUR",
        "$ us$ usd dollar dollars": "USD",
        "£ gbp": "GBP",
        "au$": "AUD",
        "c$": "CAD",
        "tl": "TRY",
        "rs": "INR LKR NPR PKR",
        "грн": "UAH",
        "руб": "RUB",  # noqa: RUF001
        "元 rmb": "CNY",
    },
) | _table(
    0.01,
    {
        "c ct cts cent cents ¢": "AUD CAD EUR NZD SGD USD ZAR",
        "c€ €c €ct ct€ €cent eurct eurocent eurocents snt": "EUR",
        "öre": "SEK",
        "øre": "DKK NOK",
        "ore oere": "DKK NOK SEK",
        "p pence": "GBP",
        "rp rappen": "CHF",
        "gr": "PLN",
    },
)
ORDINARY_WORDS = {
    *("ALL", "BOB", "CUP", "GEL", "MAD", "MDL", "MOP", "PEN", "SOS", "TOP"),
    *("CENTRAL", "GOLD", "MARK", "REAL"),
}
"""These words name a currency only where nothing else can stand, as in `ALL/MWh`."""
_IN_USE_SINCE = 2015
_SHORTEST_NATIVE_WORD = 4


def money_named(name: str) -> Money | None:
    """Look up whatever stands where a unit has its money. A rare name takes half a second."""
    if common := _NAMES.get(name.casefold()):
        return common
    codes = {name.upper()} if _is_code(name) else _codes_by_name().get(folded(name))
    return Money(frozenset(codes)) if codes else None


def evident_money(word: str) -> Money | None:
    """Look up a word that may stand anywhere in a heading, so that only a sure sign counts."""
    if any(unicodedata.category(letter) == "Sc" for letter in word):
        return money_named(word)
    if len(word) < 3 or word.upper() in ORDINARY_WORDS:
        return None
    return money_named(word) if word.casefold() in _NAMES or _is_code(word) else None


def _is_code(word: str) -> bool:
    return len(word) == 3 and word.upper() in _territories_by_code()


@cache
def _territories_by_code() -> dict[str, list[str]]:
    from babel.core import get_global

    territories = defaultdict(list)
    for territory, currencies in get_global("territory_currencies").items():
        for code, _, end, is_tender in currencies:
            if is_tender and (end is None or end[0] >= _IN_USE_SINCE):
                territories[code].append(territory)
    return dict(territories)


@cache
def _codes_by_name() -> dict[str, set[str]]:
    codes = defaultdict(set)
    for code, territories in _territories_by_code().items():
        for name in filter(None, _names_of(code, territories)):
            codes[folded(name).strip(".")].add(code)
    return dict(codes)


def _names_of(code: str, territories: list[str]) -> Iterator[str]:
    """Yield a currency's signs and names, in English and in the languages of its countries."""
    from babel import localedata
    from babel.languages import get_official_languages

    locales = {"en"}
    for territory in territories:
        for language in get_official_languages(territory, de_facto=True)[:1]:
            locales |= {language, f"{language}_{territory}"}
    for locale in filter(localedata.exists, locales):
        data = localedata.load(locale)
        sign = data["currency_symbols"].get(code, "")
        if not (sign.isalpha() and sign.isupper()):  # FC is sooner a forecast than a franc
            yield sign
        for name in data["currency_names_plural"].get(code, {}).values():
            yield name
            if locale.startswith("en"):
                yield name.split()[-1]
            else:
                yield from (word for word in name.split() if len(word) >= _SHORTEST_NATIVE_WORD)
