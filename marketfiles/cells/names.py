"""Names compared as people compare them: in any case, with any accents and punctuation."""

import re
import unicodedata

_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")


def folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).casefold()


def key(text: str) -> str:
    """Equal for `Hour Ending`, `hour_ending` and `HourEnding`."""
    return "".join(filter(str.isalnum, folded(text)))


def words(text: str) -> list[str]:
    """`HourUTC`, `hour_utc` and `Hour (UTC)` all give `hour` and `utc`."""
    return re.findall(r"[^\W\d_]+|\d+", folded(_CAMEL_HUMP.sub(" ", text)))


class Vocabulary:
    """The words for one idea, in the languages of the markets."""

    def __init__(self, spellings: str) -> None:
        self._words = frozenset(spellings.split())

    def __contains__(self, word: str) -> bool:
        return word in self._words

    def used_in(self, text: str) -> bool:
        return not self._words.isdisjoint(words(text))
