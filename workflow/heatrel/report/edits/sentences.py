"""Lays the engineer's wording of a line over what heatrel says there now, a sentence at a time."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import chain, pairwise

from rapidfuzz import fuzz

from heatrel.report.document import Inline, Span, plain
from heatrel.report.edits.lines import squeezed
from heatrel.report.edits.markup import as_markup, cut, is_live, joined
from heatrel.report.edits.values import FIGURE_ALONE, figure_alone
from heatrel.report.russian.words import russian_word

_GAP = re.compile(r"(?<=[.!?]) (?=(.))")
_STEM = 3
"""Letters enough to tell «выше» from «ниже», and too few to tell «имеет» from «имеют»."""
_SUCCESSOR = 60
"""How like a former sentence, in percent, a new one must be to have taken its place."""


def sentences(spans: Inline) -> list[Inline]:
    """A sentence ends at a stop and a space before a capital, a quotation or a value, but never inside a value."""
    masked = "".join(("A" if span.value else "0") * len(span.text) if is_live(span) else span.text for span in spans)
    gaps = [gap.start() for gap in _GAP.finditer(masked) if gap[1].isupper() or gap[1] == "«"]
    parts = (cut(spans, start + 1, stop) for start, stop in pairwise([-1, *gaps, len(masked)]))
    return list(filter(None, parts))


def run_together(parts: Iterable[Inline]) -> Inline:
    return joined(list(chain.from_iterable((Span(" "), *part) for part in parts if part))[1:])


def _unit(text: str) -> str:
    """The unit that a text begins with, and the space before it, if it is one that changes with its figure's size."""
    return found[0] if (found := re.match(rf"\s(?:{russian_word('edits')['scaled_units']})(?![\w/])", text)) else ""


def _units(spans: Inline) -> dict[str, str]:
    return {span.value: _unit(after.text) for span, after in pairwise(spans) if span.value}


def what_it_says(spans: Inline) -> str:
    """The wording, which a new figure, unit or name does not change. A computed word, such as «ниже», is part of it."""

    def said(before: Span, span: Span) -> str:
        if is_computed_word(span):
            return f"{{{' '.join(word[:_STEM] for word in span.text.split())}}}"
        if is_live(span):
            return "{}" if span.value else "{#}"
        return span.text.removeprefix(_unit(span.text)) if before.value else span.text

    return squeezed("".join(map(said, (Span(""), *spans), spans)))


def is_computed_word(span: Span) -> bool:
    """A value such as «ниже», which is neither a figure nor a name."""
    return bool(span.value) and span.text.islower() and not any(map(str.isdigit, span.text)) and "«" not in span.text


def _values(spans: Inline) -> list[Span]:
    return [span for span in spans if span.value and not span.target]


class StillSaid:
    """Which sentences of a text, as it `was`, heatrel still says `now`, and with what values."""

    def __init__(self, was: Inline, now: Inline) -> None:
        self.was, self.now = sentences(was), sentences(now)
        self.old_units, self.units = _units(was), _units(now)
        self.places: dict[int, int] = {}
        self.values: dict[str, Span] = {}
        """The present values, by their old names."""
        wordings = list(map(what_it_says, self.now))
        for place, old in enumerate(self.was):
            names, wording = [span.value for span in _values(old)], what_it_says(old)
            free = [at for at, other in enumerate(wordings) if other == wording and at not in self.places.values()]
            if free:
                self.places[place] = min(free, key=lambda at: [span.value for span in _values(self.now[at])] != names)
                self.values.update(zip(names, _values(self.now[self.places[place]]), strict=False))

    @property
    def changed(self) -> set[str]:
        """The old names of the values that now read otherwise."""
        old = (span for sentence in self.was for span in _values(sentence) if span.value in self.values)
        return {span.value for span in old if squeezed(span.text) != squeezed(self.values[span.value].text)}

    @property
    def is_whole(self) -> bool:
        return len(self.places) == len(self.was)

    @property
    def is_all(self) -> bool:
        """Nothing has gone, and nothing has come."""
        return self.is_whole and len(self.was) == len(self.now)


def live_values(spans: Inline, own: str) -> set[tuple[str, str]]:
    """The values that a text of the line `own` still computes: each one's line and name."""
    parts = (span.value.partition("@") for span in _values(spans))
    return {(source or own, name.removesuffix(FIGURE_ALONE)) for name, _, source in parts}


def recomputed(spans: Inline, standings: Mapping[str, StillSaid]) -> Inline | None:
    """A text with today's values and their units. `name@id` is a value of the line `id`.

    None if a value is no longer computed, or has another unit now and he has reworded the old one.
    """
    fresh = [*spans, Span("")]
    for place, span in enumerate(spans):
        if span.value and not span.target:
            marked, at, source = span.value.partition("@")
            name, standing = marked.removesuffix(FIGURE_ALONE), standings.get(source)
            if standing is None or (value := standing.values.get(name)) is None:
                return None
            alone = marked[len(name) :]
            text = (alone and figure_alone(value.text)) or value.text
            fresh[place] = replace(span, text=text, value=value.value + alone + at + source)
            old, new, after = standing.old_units.get(name, ""), standing.units.get(value.value, ""), fresh[place + 1]
            if old.strip() != new.strip():
                typed = _unit(after.text)
                if typed.strip() != old.strip() or is_live(after):
                    return None
                fresh[place + 1] = replace(after, text=new + after.text.removeprefix(typed))
    return tuple(span for span in fresh if span.text)


def _hunks(was: list[Inline], typed: list[Inline]) -> Iterator[tuple[range, Inline]]:
    """Each run of sentences that he changed, and what he put in its place."""

    def key(sentence: Inline) -> str:
        return squeezed(as_markup(replace(span, text="#") if span.target else span for span in sentence))

    matcher = SequenceMatcher(None, list(map(key, was)), list(map(key, typed)), autojunk=False)
    for tag, start, stop, first, last in matcher.get_opcodes():
        if tag != "equal":
            yield range(start, stop), run_together(typed[first:last])


def merged(typed: Inline, standings: Mapping[str, StillSaid]) -> Inline | None:
    """The line as generated now, with his changes. None if a sentence that he changed is no longer said.

    `standings` has the line's own under "", and one for each line from which he took a sentence.
    """
    own = standings[""]
    if not all(standing.is_whole for source, standing in standings.items() if source):
        return None
    if own.is_all:
        return recomputed(typed, standings)
    if not own.was:
        return None
    return _spliced(typed, standings)


def imposed(typed: Inline, standings: Mapping[str, StillSaid]) -> Inline | None:
    """The same, where he insists: a sentence that he changed replaces its successor. All else that is new stays."""
    own = standings.get("")
    if own is None or own.is_all:
        return recomputed(typed, standings)
    touched = (place for changed, _ in _hunks(own.was, sentences(typed)) for place in changed)
    for place in [place for place in touched if place not in own.places]:
        free = (at for at in range(len(own.now)) if at not in own.places.values())
        scores = {at: fuzz.token_set_ratio(what_it_says(own.was[place]), what_it_says(own.now[at])) for at in free}
        if max(scores.values(), default=0) >= _SUCCESSOR:
            own.places[place] = max(scores, key=scores.__getitem__)
        else:
            at = max((now + 1 for then, now in own.places.items() if then < place), default=0)
            own.now.insert(at, ())
            own.places = {then: now + (now >= at) for then, now in own.places.items()} | {place: at}
    return _spliced(typed, standings, insists=True)


def _spliced(typed: Inline, standings: Mapping[str, StillSaid], insists: bool = False) -> Inline | None:
    own = standings[""]
    result = [[sentence] for sentence in own.now] or [[]]
    for changed, text in _hunks(own.was, sentences(typed)):
        needed = changed or [max(changed.start - 1, 0)]
        is_his_own = not changed and (insists or len(standings) == 1)
        fresh = recomputed(text, standings)
        if fresh is None or not (is_his_own or own.places.keys() >= set(needed)):
            return None
        for place in changed:
            result[own.places[place]].clear()
        # If the sentence before his has changed, his goes before the next one that has not.
        following = min((now for then, now in own.places.items() if then >= changed.start), default=len(result))
        host = result[own.places.get(needed[0], max(following - 1, 0)) if changed or changed.start else 0]
        host.insert(len(host) if changed.start else 0, fresh)
    whole = run_together(chain.from_iterable(result))
    return whole if plain(whole) or insists else None
