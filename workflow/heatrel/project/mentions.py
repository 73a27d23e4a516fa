"""The known names that a sentence mentions, and which of them it joins as the ends of a pipe."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from heatrel.project.place_words import HOUSE, Word, name_key, words_of

Named = tuple[str, str]
"""A system, and an id or a node's name in it."""

_PREPOSITIONS = {"from": "от", "to": "до", "between": "между", "and": "и", "via": "через"}
_ROLES = {name_key(word)[0]: role for role, russian in _PREPOSITIONS.items() for word in (role, russian)}
_OF_A_BUILDING = {*name_key("корпус строение")}
_UNITS = {*name_key("м мм км п пог метров m")}
_BEFORE_A_NUMBER = re.compile(r"участ|уч$|узел|точк|тк$")
_NEAREST_WORDS = 3
_HERE = ""
"""In the tree of words, the key under which a branch keeps what is called by the words that lead to it."""


class Mention(NamedTuple):
    """A run of words, from `start` up to `stop`, and everything that goes by them."""

    start: int
    stop: int
    named: list[Named]


def in_system(named: Iterable[Named], system: str) -> list[Named]:
    """Those of a system, if it has any; else all of them."""
    named = list(dict.fromkeys(named))
    return [one for one in named if one[0] == system] or named


def _street(words: Sequence[Word]) -> str:
    return next((word.street for word in words if word.street), "")


class Glossary:
    """Names by their words, kept as a tree, so that a sentence is searched in one pass whatever their number."""

    def __init__(self, own: Iterable[tuple[str, Named]], others: Iterable[tuple[str, Named]]) -> None:
        """`own` are the things' own names, and `others` what else they are called. An own name comes first."""
        self._tree: dict[str, Any] = {}
        for is_own, names in ((True, own), (False, others)):
            for text, named in names:
                words, branch = words_of(text), self._tree
                if is_own or (len(words) > 1 or (words and words[0].stem != HOUSE and not words[0].is_number)):
                    for word in words:
                        branch = branch.setdefault(word.stem, {})
                    branch.setdefault(_HERE, {}).setdefault(named[0], []).append((named, is_own, _street(words)))

    def _named(self, branch: dict[str, Any], words: Sequence[Word], system: str) -> list[Named]:
        """What goes by the words that lead to a branch. «пер. Лесной, 5» is not «ул. Лесная, 5»."""
        by_system, street, found = branch.get(_HERE, {}), _street(words), []
        for entries in [by_system[system]] if system in by_system else by_system.values():
            fitting = [entry for entry in entries if not (street and entry[2]) or street == entry[2]]
            found += [named for named, is_own, _ in fitting if is_own] or [named for named, _, _ in fitting]
        return list(dict.fromkeys(found))

    def called(self, words: Sequence[Word], system: str) -> list[Named]:
        """What goes by exactly these words."""
        branch = self._tree
        for word in words:
            branch = branch.get(word.stem, {})
        return self._named(branch, words, system) if words else []

    def _longest(self, words: Sequence[Word], start: int, system: str) -> Mention | None:
        branch, found = self._tree, []
        for stop in range(start + 1, len(words) + 1):
            if not (branch := branch.get(words[stop - 1].stem, {})):
                break
            if not goes_on(words, stop) and (named := self._named(branch, words[start:stop], system)):
                found.append(Mention(start, stop, named))
        return max(found, key=lambda one: (one.named[0][0] == system, one.stop), default=None)

    def mentions(self, words: Sequence[Word], system: str) -> Iterator[Mention]:
        """From left to right, the longest name at each place."""
        start = 0
        while start < len(words):
            found = self._longest(words, start, system)
            if found and (found.stop - start > 1 or _is_telling(words, start)):
                yield found
                start = found.stop
            else:
                start += 1

    def lacks_an_end(self, words: Sequence[Word], mentions: Sequence[Mention]) -> bool:
        """Whether a sentence leads to or from something like «ТК-99», which starts as a name does and is none."""
        known = {place for one in mentions for place in range(one.start, one.stop)}
        return any(
            place not in known
            and word.stem in self._tree
            and words[place + 1].is_number
            and (_role(words, place, place - 1) or (place + 2 < len(words) and words[place + 2].after in "-–"))
            for place, word in enumerate(words[:-1])
        )


def goes_on(words: Sequence[Word], stop: int) -> bool:
    """Whether a name that ends here is only the start of another, as «котельная» is of «котельная № 7»."""
    if stop == len(words):
        return False
    following = words[stop]
    is_quantity = following.stem.endswith("м") or (stop + 1 < len(words) and words[stop + 1].stem in _UNITS)
    is_numbered = following.is_number and following.after in " -" and not words[stop - 1].is_number
    return following.stem in _OF_A_BUILDING or (is_numbered and not is_quantity)


def _is_telling(words: Sequence[Word], place: int) -> bool:
    """A bare number or letter names a node only where the sentence leads up to one."""
    word = words[place]
    if len(word.stem) > 1 and not word.is_number:
        return word.stem not in _ROLES
    if word.is_number and place + 1 < len(words) and words[place + 1].stem in _UNITS:
        return False
    return not place or bool(_role(words, place, place - 1) or _BEFORE_A_NUMBER.match(words[place - 1].stem))


def _role(words: Sequence[Word], start: int, since: int) -> str:
    """What leads up to a name: a dash, or one of the last few words since `since`, such as «до»."""
    if words[start].after in "-–":
        return "dash"
    if start > max(since, 0) and words[start - 1].stem == "к" and words[start - 1].after == " ":
        return "to"
    for place in range(start - 1, max(since, start - _NEAREST_WORDS, 0) - 1, -1):
        if words[place + 1].after in ",;(" or words[place].is_number:
            break
        if words[place].stem in _ROLES:
            return _ROLES[words[place].stem]
    return ""


def chains(words: Sequence[Word], mentions: Sequence[Mention]) -> list[list[Mention]]:
    """The runs of names that a sentence joins: «ТК-1 – ТК-2», «между ТК-1 и ТК-2», «от ТЭЦ через УТ-1 до УТ-2».

    A name that nothing joins to another, such as the boiler house whose network it is, is in none.
    """
    found: list[list[Mention]] = []
    opened: list[Mention] = []
    opened_by, since, last = "", 0, None
    for one in mentions:
        role, since = _role(words, one.start, since), one.stop
        if words[one.start].after == "(" and last and since < len(words) and words[since].after in ")–":
            continue
        if last and last.start and one.start == last.stop + 1:  # «с У-1 по У-2»
            role = "to" if (words[last.start - 1].stem, words[last.stop].stem) == ("с", "по") else role
        if role in ("from", "between"):
            found.append(opened := [one])
            opened_by = role
        elif role == "via" and opened:
            opened.insert(len(opened) - (opened_by == "to"), one)
        elif opened and (role == "to" if opened_by == "from" else role == "and" and opened_by == "between"):
            opened.append(one)
            opened_by = "to"
        elif role in ("dash", "to") and last:
            if not opened or opened[-1] is not last:
                found.append(opened := [last])
            opened.append(one)
            opened_by = "to"
        last = one
    return [chain for chain in found if len(chain) > 1]
