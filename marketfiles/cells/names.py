"""Names compared as people compare them: in any case, with any accents and punctuation."""

import re
import unicodedata
from functools import lru_cache

_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_TIME_PART = re.compile(
    "utc|gmt|cest|cet|interval|delivery|period|hour|datetime|timestamp|date|time"
    "|starting|start|beginning|begin|ending|end"
)
_RUN_TOGETHER = re.compile(f"(?:{_TIME_PART.pattern}){{2,5}}")


def folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).casefold()


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """Give the same key for `Hour Ending`, `hour_ending` and `HourEnding`."""
    return "".join(filter(str.isalnum, folded(text)))


def words(text: str) -> list[str]:
    """`HourUTC`, `HOURUTC` and `Hour (UTC)` all give `hour` and `utc`."""
    said = re.findall(r"[^\W\d_]+|\d+", folded(_CAMEL_HUMP.sub(" ", text)))
    return [
        part
        for word in said
        for part in (_TIME_PART.findall(word) if _RUN_TOGETHER.fullmatch(word) else [word])
    ]


class Vocabulary:
    """The words for one idea, in the languages of the markets."""

    def __init__(self, spellings: str) -> None:
        self._words = frozenset(spellings.split())

    def __contains__(self, word: str) -> bool:
        return word in self._words

    def used_in(self, text: str) -> bool:
        return not self._words.isdisjoint(words(text))

    def __or__(self, other: "Vocabulary") -> "Vocabulary":
        return Vocabulary(" ".join(self._words | other._words))


TOTALS = Vocabulary(
    "total totals sum summe gesamt suma average avg mean mittel mittelwert durchschnitt media "
    "promedio moyenne min max minimum maximum"
)
PRICES = Vocabulary(
    "price prices preis preise precio prix prezzo preco prijs pris cena ceny hinta pret fiyat "
    "lmp lmps"
)
YEARS = Vocabulary("year ano jahr annee anno")
TIME_WORDS = YEARS | Vocabulary(
    "start date time datetime timestamp datum zeit zeitstempel fecha data dato day tarih"
)
HOURS = Vocabulary(
    "hour hours hr h he hb hora horas stunde heure ora uur timme godzina hodina saat"
)
PERIODS = Vocabulary(
    "period periodo periode interval intervalo intervall quarter qh viertelstunde slot position "
    "mtu isp sp time"
)
STARTS = Vocabulary(
    "start starts starting begin beginning from von ab anfang beginn inicio desde debut hb"
)
ENDS = Vocabulary("end ends ending to until till bis ende fin hasta he")
DELIVERY = Vocabulary("delivery target valid lieferung liefertag entrega livraison")
ISSUED = Vocabulary(
    "issue issued created creation updated modified published publication publish generated run "
    "as asof origin vintage erstellt stand emision exported printed downloaded"
)
NOT_DELIVERY = ISSUED | Vocabulary("auction trading trade traded")
