"""What the engineer's own words rely on. They are not computed, so he must read them again when that changes.

What he has added may speak of anything in the volume. Each thing relied on has a key, and a state that is stored with
the edit. docs/edits.md lists the keys.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from itertools import chain, pairwise

from heatrel.project.files import digest
from heatrel.report.document import Inline, plain
from heatrel.report.edits.conclusions import concluded_in, has_own_words
from heatrel.report.edits.issue import ROUTINE, Issue
from heatrel.report.edits.lines import VolumeLine, squeezed
from heatrel.report.edits.markup import is_live
from heatrel.report.edits.store import LineEdit
from heatrel.report.edits.values import FIGURE_ALONE
from heatrel.report.russian import agree
from heatrel.report.russian.words import russian_word

_CONCLUSIONS, _RESULTS, _VERDICT, _FORMS, _NUMBERED = "#conclusions", "#results", "#verdict", "#forms", "#number "
_MOST_SWAPPED = 2
"""A rewording that puts more words and signs than this in one place says something of its own."""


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
    """The present state of a generated volume's conclusions, of its results, and of each section's verdict."""
    results = "\n".join("|".join(cells) for line in generated for cells in ([line.text], *line.rows))
    states = {_CONCLUSIONS: concluded_in(generated, above), _RESULTS: digest(results, str(year))[:12]}
    verdicts: dict[str, list[VolumeLine]] = {above[line.id]: [] for line in generated if line.is_verdict}
    for line in generated:
        if line.is_verdict or line.failing:
            verdicts.get(above[line.id], []).append(line)
    return states | {section + _VERDICT: concluded_in(lines, above) for section, lines in verdicts.items()}


def printed_states(lines: list[VolumeLine], edits: Mapping[str, LineEdit]) -> dict[str, str]:
    """The same for what is known only once the edits are in: the headings' numbers, and the counts before his words."""
    states = {_NUMBERED + line.number: line.id for line in lines if line.level == 1 and line.number != line.text}
    for line in lines:
        if (edit := edits.get(line.id)) and _FORMS in edit.concluded:
            states[line.id + _FORMS] = _forms(line.spans, edit.sources)
    return states


def _stored_states(edit: LineEdit) -> dict[str, str]:
    """An addition that was stored without the volume's state may have been written at any time."""
    if _CONCLUSIONS in edit.concluded or not _is_addition(edit):
        return edit.concluded
    return edit.concluded | dict.fromkeys((_CONCLUSIONS, _RESULTS), "")


def changes(edit: LineEdit, name: str, states: Mapping[str, str]) -> dict[str, str]:
    """What the edit of the line `name` relies on and is no longer as it was, with its present state."""
    then = _stored_states(edit)
    now = {key: states.get(name + key if key == _FORMS else key, "") for key in then}
    return {key: state for key, state in now.items() if state != then[key]}


def cause_of(key: str) -> str:
    """The item of the review that a change to this raises."""
    return "agreement" if key == _FORMS else "outdated" if key.endswith(_VERDICT) else ROUTINE


def reread(edit: LineEdit, name: str, issue: Issue) -> LineEdit:
    """An edit that he has found right for this issue. It is listed again at the next change."""
    concluded = edit.concluded | changes(edit, name, issue.concluded)
    if name + _FORMS not in issue.concluded:  # it was withheld, and so its counts were not printed
        concluded |= {key: state for key, state in edit.concluded.items() if key == _FORMS}
    return edit.model_copy(update={"concluded": concluded, "typed": {}, "readings": edit.readings + 1})


def _stems(words: Iterable[str]) -> set[str]:
    """A name is known in any case: «Школа», «у школы»."""
    return {word.casefold().rstrip(russian_word("edits")["endings"])[:4] for word in words if len(word) > 2}


def names_in(issue: Issue) -> set[str]:
    """How the words of the project's names begin: those that the text quotes, and the capitalised ones of tables."""
    lines = [line for line in issue.lines if line.id in issue.above]
    quoted = " ".join(span.text for line in lines for span in line.spans if span.value and "«" in span.text)
    cells = " ".join({cell for line in lines for row in line.rows for cell in row})
    return _stems([*re.findall(r"[^\W\d]+", quoted), *filter(str.istitle, re.findall(r"[^\W\d]+", cells))])


def _typed(spans: Inline) -> str:
    return squeezed("".join(" " if is_live(span) or span.script else span.text for span in spans))


def _added(pattern: str, text: str, generated: str) -> list[str]:
    """What a pattern finds in his text more often than in the generated one."""
    mine, theirs = (Counter(re.findall(pattern, one, re.IGNORECASE)) for one in (text, generated))
    return list(mine - theirs)


def _texts(edit: LineEdit) -> tuple[str, str]:
    """What he wrote, cells and all, and what it was made of; both without the computed values."""
    text = " | ".join([_typed(edit.spans), *chain(*edit.columns, *edit.rows)])
    return text, " ".join(map(_typed, edit.sources))


def typed_numbers(edit: LineEdit) -> set[str]:
    """The numbers, in figures or in words, that are his own in a line. Those of cited documents are left out."""
    rules, (text, generated) = russian_word("edits"), _texts(edit)
    return set(_added(rf"\d+(?:[,.]\d+)*|\b(?:{rules['numerals']})\b", re.sub(rules["cited"], "", text), generated))


def _is_reworded(edit: LineEdit) -> bool:
    return bool(edit.columns) or has_own_words(edit.spans, edit.sources)


def _counts_or_judges(edit: LineEdit) -> bool:
    """Whether his own words have a number, a date, a negation or a judgement."""
    rules = russian_word("edits")
    return bool(typed_numbers(edit) or _added(rf"\b(?:{rules['judging']})|{rules['dated']}", *_texts(edit)))


def _is_addition(edit: LineEdit) -> bool:
    """Whether he has done more than swap a word or two for others that neither count nor judge."""
    if not _is_reworded(edit):
        return False
    new, old = (re.findall(r"\w+|[^\s.,;:]", one.casefold()) for one in _texts(edit))
    steps = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    is_longer = any(tag == "insert" or (tag == "replace" and to - at > _MOST_SWAPPED) for tag, _, _, at, to in steps)
    return is_longer or _counts_or_judges(edit)


def relied_on(edit: LineEdit, sections: Iterable[str], issue: Issue, names: set[str]) -> dict[str, str]:
    """The keys and their states for words just typed into an issue. `sections` are where they stand and came from."""
    if not _is_reworded(edit):
        return {}
    text, generated = _texts(edit)
    keys = [one + _VERDICT for one in sections]
    keys += [_NUMBERED + number for number in _added(russian_word("edits")["parts"], text, generated)]
    states = {key: issue.concluded[key] for key in keys if key in issue.concluded}
    if _counts_or_judges(edit) or not names.isdisjoint(_stems(_added(r"[^\W\d]+", text, generated))):
        states |= {key: issue.concluded.get(key, "") for key in (_CONCLUSIONS, _RESULTS)}
    elif _is_addition(edit):
        states[_CONCLUSIONS] = issue.concluded.get(_CONCLUSIONS, "")
    forms = _forms(edit.spans, edit.sources)
    return states | ({_FORMS: forms} if forms else {})
