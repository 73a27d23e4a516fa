"""When two spellings are one name, and which name a misspelling is near."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from rapidfuzz import process
from rapidfuzz.distance import OSA

DASHES = "‐‑‒–—―−﹣－"
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff\x00-\x08\x0e-\x1b\x7f\ud800-\udfff\ufffe\uffff]")
_LOOK_ALIKES = str.maketrans("abcehkmoptxyё" + DASHES, "авсенкмортхуе" + "-" * len(DASHES))
_TO_CYRILLIC = str.maketrans("ABCEHKMOPTXYabcehkmoptxy", "АВСЕНКМОРТХУавсенкмортху")
_GAP = re.compile(r"[\s-]+")
_IDLE_DASH = re.compile(r"(?<![0-9])-|-(?![0-9])")
_ODD_DASH = re.compile(rf"(?: ?[{DASHES}] ?| - ?|- )(?=[0-9])")
_CONFUSED = str.maketrans("оз./\\_,", "03-----", "№n#\"'«»“”()")
_LEADING_ZEROS = re.compile(r"(?<![0-9])0+(?=[0-9])")


def tidy(text: str) -> str:
    """Text on one line, with single spaces and no invisible characters."""
    if not text.isprintable():
        text = _INVISIBLE.sub("", text)
    return unicodedata.normalize("NFC", " ".join(text.split()))


def one_alphabet(text: str) -> str:
    """Lower case, with plain hyphens, and Cyrillic letters for the Latin ones that look like them."""
    return text.casefold().translate(_LOOK_ALIKES)


def fold(name: str) -> str:
    """What all spellings of a name share. A gap between digits counts: ТК-1-1 is not ТК-11."""
    return _IDLE_DASH.sub("", _GAP.sub("-", one_alphabet(name))) or name


def blur(folded: str) -> str:
    """A folded name without what is easily confused: З and 3, О and 0, punctuation, leading zeros."""
    return _LEADING_ZEROS.sub("", _IDLE_DASH.sub("", folded.translate(_CONFUSED)))


def best_spelling(counts: Mapping[str, int]) -> str:
    """The tidiest of several spellings of one name, whatever order they came in."""

    def latin(name: str) -> int:
        return sum(letter.isascii() and letter.isalpha() for letter in name)

    def untidiness(name: str) -> tuple[bool, int, bool, int, int, str]:
        return name.islower(), latin(name), bool(_ODD_DASH.search(name)), -counts[name], -name.count("-"), name

    best = min(counts, key=untidiness)
    if latin(best) and not all(map(latin, counts)):
        best = best.translate(_TO_CYRILLIC)
    return _ODD_DASH.sub("-", best)


class Speller:
    """Suggests the nearest of some names. It falls silent after much work, so that refusals stay quick."""

    def __init__(self, names: Iterable[str], comparisons: int = 50_000_000) -> None:
        self._names = sorted(set(names))
        self._keys = [fold(name) for name in self._names]
        self._comparisons = comparisons

    def near(self, name: str) -> list[tuple[str, int]]:
        """The names within a few slips of `name`, with the number of slips, nearest first."""
        self._comparisons -= len(self._keys)
        if self._comparisons < 0:
            return []
        key = fold(name)
        allowed = 1 + len(key) // 5
        found = process.extract(key, self._keys, scorer=OSA.distance, score_cutoff=allowed, limit=200)
        slips = [(0 if blur(other) == blur(key) else int(count), i) for other, count, i in found]
        # Among equals, a doubled or a dropped character is likelier than another number altogether.
        slips.sort(key=lambda pair: (pair[0], set(self._keys[pair[1]]) != set(key), pair[1]))
        return [(self._names[i], count) for count, i in slips]

    def nearest(self, name: str) -> str | None:
        return next((found for found, _ in self.near(name)), None)
