"""What the engineer's own words rely on. They are not computed, so he must read them again when that changes.

Each such thing has a key, and a state that is stored with the edit. docs/edits.md lists the keys.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from functools import cached_property
from itertools import chain, pairwise

from heatrel.project.files import digest
from heatrel.report.document import Inline, plain
from heatrel.report.edits.conclusions import conclusions_by_section, has_own_words
from heatrel.report.edits.issue import Issue
from heatrel.report.edits.lines import VolumeLine, names_a_verdict, squeezed
from heatrel.report.edits.markup import from_markup, is_live
from heatrel.report.edits.store import LineEdit
from heatrel.report.edits.values import FIGURE_ALONE
from heatrel.report.russian import agree
from heatrel.report.russian.words import russian_word

_YEAR, _FIGURES, _BOLD, _FORMS, _NUMBERED = "#year", "#figures", "#bold", "#forms", "#number "
_MOST_ADDED = 2
"""A rewording that puts more words and signs than this in one place says something of its own."""


def _sources(was: str | None, borrowed: Mapping[str, str]) -> list[Inline]:
    return [from_markup(text) for text in (was or "", *borrowed.values())]


def _forms(text: Inline, sources: Iterable[Inline]) -> str:
    """For each computed count before a word of his: which of its three forms a noun takes after it."""
    generated, forms = set(re.findall(r"\w+", " ".join(map(plain, sources)))), []
    for span, after in pairwise(text):
        count = re.fullmatch(r"(?!(?:19|20)\d\d$)\d[\d\s]*", span.text) if span.value else None
        word = re.match(r"\s([^\W\d]{3,})", after.text)
        if count and word and (FIGURE_ALONE in span.value or word[1] not in generated):
            forms.append(agree(int("".join(count[0].split())), "1", "2", "5"))
    return "".join(forms)


def states_of(generated: list[VolumeLine], above: Mapping[str, str], year: int) -> dict[str, str]:
    """The present state of everything in a generated volume that words may rely on."""
    states = conclusions_by_section(generated, above) | {_YEAR: str(year)}
    figures: dict[str, list[str]] = defaultdict(list)
    for line in generated:
        section = line.id if line.kind == "heading" else above[line.id]
        values = [squeezed(span.text) for span in line.spans if span.value]
        figures[section] += [*values, *map("|".join, line.rows)]
        states |= {f"{section}#{value}": "named" for value in values if value.startswith("«")}
        if line.is_verdict and line.id in states:
            bold = "".join(span.text for span in line.spans if span.bold and not is_live(span))
            states[line.id + _BOLD] = digest(bold)[:12] if bold else states[line.id]
    return states | {section + _FIGURES: digest("\n".join(own))[:12] for section, own in figures.items()}


def printed_states(lines: list[VolumeLine], edits: Mapping[str, LineEdit]) -> dict[str, str]:
    """The same for what is known only once the edits are in: the headings' numbers, and the counts before his words."""
    states = {_NUMBERED + line.number: line.id for line in lines if line.level == 1 and line.number != line.text}
    for line in lines:
        if (edit := edits.get(line.id)) and _FORMS in edit.concluded:
            states[line.id + _FORMS] = _forms(line.spans, _sources(edit.was, edit.borrowed))
    return states


def changes(edit: LineEdit, name: str, states: Mapping[str, str]) -> dict[str, str]:
    """What the edit of the line `name` relies on and is no longer as it was, with its present state."""
    now = {key: states.get(name + key if key == _FORMS else key, "") for key in edit.concluded}
    return {key: state for key, state in now.items() if state != edit.concluded[key]}


def cause_of(key: str) -> str:
    """The item of the review that a change to this raises."""
    return "agreement" if key == _FORMS else "typed" if "#" in key.removesuffix(_BOLD) else "outdated"


def reread(edit: LineEdit, name: str, issue: Issue) -> LineEdit:
    """An edit that he has found right for this issue. It is listed again at the next change."""
    quoted = (issue.above.get(source, "") + _FIGURES for source in edit.typed.values())
    concluded = edit.concluded | changes(edit, name, issue.concluded)
    concluded |= {key: issue.concluded[key] for key in quoted if key in issue.concluded}
    if name + _FORMS not in issue.concluded:  # it was withheld, and so its counts were not printed
        concluded |= {key: state for key, state in edit.concluded.items() if key == _FORMS}
    return edit.model_copy(update={"concluded": concluded, "typed": {}, "readings": edit.readings + 1})


def _stems(text: str, letters: int = 5) -> set[str]:
    """A name is known in any case: «Заречная», «в Заречной»."""
    return {word if word.isdigit() else word[:letters] for word in re.findall(r"\w+", text.casefold())}


def _typed(spans: Inline) -> str:
    return squeezed("".join(" " if is_live(span) or span.script else span.text for span in spans))


def _added(pattern: str, text: str, generated: str) -> list[str]:
    """What a pattern finds in his text more often than in the generated one."""
    mine, theirs = (Counter(re.findall(pattern, one, re.IGNORECASE)) for one in (text, generated))
    return list(mine - theirs)


def typed_numbers(edit: LineEdit) -> set[str]:
    """The numbers, in figures or in words, that are his own in a line. Those of cited documents are left out."""
    rules, generated = russian_word("edits"), " ".join(map(_typed, _sources(edit.was, edit.borrowed)))
    text = " | ".join([_typed(from_markup(edit.text or "")), *chain(*edit.columns, *edit.rows)])
    return set(_added(rf"\d+(?:[,.]\d+)*|\b(?:{rules['numerals']})\b", re.sub(rules["cited"], "", text), generated))


def _judges(text: str, generated: str) -> bool:
    """Whether a text does more than put the generated one in other words."""
    old, new = (re.findall(r"\w+|\S", one.casefold()) for one in (generated, text))
    steps = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    is_longer = any(last - first - (stop - start) > _MOST_ADDED for _, start, stop, first, last in steps)
    return not old or is_longer or bool(_added(rf"\b(?:{russian_word('edits')['judging']})", text, generated))


class Reliance:
    """Finds what the words that he typed into an issue rely on."""

    def __init__(self, issue: Issue) -> None:
        self._issue = issue

    @cached_property
    def _verdicts(self) -> dict[str, tuple[str, set[str]]]:
        """Each verdict's chapter, and the words of the name in that chapter's heading."""
        issue = self._issue
        chapters = {name: issue.chapter_of(name) for name in issue.concluded if names_a_verdict(name)}
        titles = {name: from_markup(issue.under(chapter).was or "") for name, chapter in chapters.items()}
        names = {name: " ".join(span.text for span in title if "«" in span.text) for name, title in titles.items()}
        return {name: (chapter, _stems(names[name])) for name, chapter in chapters.items()}

    @cached_property
    def _names(self) -> dict[frozenset[str], dict[str, str]]:
        """The words of each computed name, with its key in each section that has it."""
        names: dict[frozenset[str], dict[str, str]] = defaultdict(dict)
        for key in self._issue.concluded:
            section, _, name = key.partition("#«")
            if stems := _stems(name, 4):
                names[frozenset(stems)][section] = key
        return names

    def of(self, edit: LineEdit, sections: Sequence[str], chapters: set[str]) -> dict[str, str]:
        """The keys and their states. `sections` and `chapters` are where the line stands, and those that it quotes."""
        spans, sources = from_markup(edit.text or ""), _sources(edit.was, edit.borrowed)
        if not (edit.columns or has_own_words(spans, sources)):
            return {}
        rules, cells = russian_word("edits"), list(chain(*edit.columns, *edit.rows))
        text, generated = " | ".join([_typed(spans), *cells]), " ".join(map(_typed, sources))
        stems = _stems(" ".join([plain(spans), *cells]))
        named = [one for one, (_, name) in self._verdicts.items() if set() < name <= stems]
        verdicts = [*named, *(one for one, (home, _) in self._verdicts.items() if home in chapters)]
        keys = [*sections, *verdicts] if _judges(text, generated) else [one + _BOLD for one in verdicts]

        if typed_numbers(edit):
            homes = [*sections, *(self._issue.above[one] for one in named)]
            keys += [_YEAR, *(one + _FIGURES for one in homes)]
        keys += [_YEAR] * bool(_added(rules["dated"], text, generated))
        keys += [_NUMBERED + number for number in _added(rules["parts"], text, generated)]
        words = _stems(text, 4)
        new = words - _stems(generated, 4)
        for name, places in self._names.items():
            if name <= words and not name.isdisjoint(new):
                keys += [places[one] for one in sections if one in places] or list(places.values())[:1]
        states = {key: self._issue.concluded[key] for key in keys if key in self._issue.concluded}
        return states | ({_FORMS: forms} if (forms := _forms(spans, sources)) else {})
