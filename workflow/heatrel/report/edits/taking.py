"""Turns the difference between an issue and the Word file that came back into edits."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain, groupby
from typing import Any

from heatrel.project.files import digest
from heatrel.report.document import Inline, Span, plain
from heatrel.report.edits.borrowing import GeneratedSentence, Lenders, Whereabouts
from heatrel.report.edits.computed import changes_around_text, changes_to_line, row_changes
from heatrel.report.edits.issue import TO_REREAD, Beneath, Issue
from heatrel.report.edits.lines import VolumeLine, squeezed
from heatrel.report.edits.markup import as_markup, from_markup, joined
from heatrel.report.edits.pairing import ELSEWHERE, likeness, moved, paired
from heatrel.report.edits.reliance import names_in, relied_on, reread, typed_numbers
from heatrel.report.edits.sentences import run_together, sentences
from heatrel.report.edits.store import LineEdit, NotTaken, Refusal, StoredEdits
from heatrel.report.edits.values import Revival, differing_words, figures_in, states
from heatrel.report.edits.word_file import Returned, ReturnedFile, without_number
from heatrel.report.layout.pictures import loaded
from heatrel.report.russian.words import russian_word
from heatrel.report.word.ooxml import xml_text

_PROSE = ("paragraph", "note", "where")


def _emphasis(spans: Inline) -> list[tuple[bool, bool, str]]:
    return [(span.bold, span.italic, span.script) for span in spans for _ in "".join(span.text.split())]


class Taking:
    """One Word file, laid over the stored edits. `stored` is the outcome, and `pictures` the files that it needs."""

    def __init__(self, issue: Issue, file: ReturnedFile, stored: StoredEdits, is_original: bool) -> None:
        """`is_original`: it is the output folder's own file, and not one of perhaps several copies."""
        self._issue, self._key, self._old = issue, file.key, issue.by_id
        self._origin = file.key[:8] * is_original
        self.stored = stored.model_copy(deep=True)
        self.pictures: dict[str, bytes] = {}
        self.not_taken: list[NotTaken] = []
        self.counts = dict.fromkeys(("changed", "added", "moved", "deleted"), 0)

        start, *pieces = file.read(issue.words)
        self._pieces = self._printable(start, pieces)
        self._new = [self._with_references(piece) for piece in self._pieces]
        self._pairs = self._pair()
        self._ids: list[str] = []
        for place in range(len(self._new)):
            self._ids.append(issue.lines[self._pairs[place]].id if place in self._pairs else self._own_id(place))
        self._gone = self._old.keys() - self._ids
        self._reworded = [place for place in range(len(self._new)) if self._is_reworded(place)]

        self._settle_deleted_comments(file)
        self._undo_withdrawn()
        self._lenders = Lenders(issue, self._gone | {self._ids[place] for place in self._reworded}, self._gone)
        for line in issue.lines:
            if line.id in self._gone:
                self._delete(line)
        for place in self._reworded:
            self._reword(place)
        self._place()
        self._list_the_rest(file, start)

    def _settle_deleted_comments(self, file: ReturnedFile) -> None:
        """An item of the review whose comment he has deleted counts as dealt with."""
        left = {text for _, text in file.comments.values()}
        seen = [one for one in self._issue.review if one.comment not in left and one.key not in self.stored.reviewed]
        for item in seen:
            if item.what in TO_REREAD and (edit := self._edit_of(item.at)):
                self.stored.edits[self.stored.edits.index(edit)] = reread(edit, item.at, self._issue)
        self.stored.reviewed = sorted({*self.stored.reviewed, *(item.key for item in seen)})

    def _undo_withdrawn(self) -> None:
        """The original, taken a second time, says anew what its edits are: one that it no longer has is undone."""
        places = {name: place for place, name in enumerate(self._ids)}
        for edit in [edit for edit in self.stored.edits if self._origin and edit.origin == self._origin]:
            place = places.get(edit.id)
            if edit.id not in self._issue.beneath and edit.was is not None:
                edit.after = None  # until `_place` finds it moved again
            if edit.id in self._gone or place in self._reworded:
                continue
            if place is not None and self._issue.under(edit.id).printed:
                self._reworded.append(place)
            else:
                self._store(edit.id, None)

    def _list_the_rest(self, file: ReturnedFile, start: Returned) -> None:
        """Report every difference that is not an edit."""
        issue, homes = self._issue, {}
        for name, piece in [("", start), *zip(self._ids, self._pieces, strict=True)]:
            self._refuse(name, "object", *piece.unread)
            homes.update(dict.fromkeys(piece.comments, name))
        own_comments = {"", *(item.comment for item in issue.review)}
        for who, text in file.comments.values():
            if text not in own_comments:
                self._refuse(homes.get((who, text), ""), "comment", f"{who}: {text}")
        for name, piece in zip(self._ids, self._pieces, strict=True):
            if name in issue.above:
                for what, text in changes_to_line(self._old[name], piece, piece.description in self._captions):
                    self._refuse(name, what, text)
        for what, text in changes_around_text(issue, file, self._new):
            self._refuse("", what, text)

    def _refuse(self, at: str, what: Refusal, *texts: str) -> None:
        self.not_taken += [NotTaken(at=at, what=what, text=text) for text in texts]

    def _printable(self, start: Returned, pieces: list[Returned]) -> list[Returned]:
        """The lines, less the pictures in formats that a volume cannot show."""
        kept = [start]
        for piece in pieces:
            if piece.line.kind == "figure" and piece.description not in self._captions:
                try:
                    loaded(piece.picture)
                except ValueError:
                    kept[-1].unread.append(f"{russian_word('edits')['objects']['picture']} {piece.line.text}".strip())
                    kept[-1].comments += piece.comments
                    continue
            kept.append(piece)
        return kept[1:]

    @cached_property
    def _captions(self) -> dict[str, VolumeLine]:
        """The figures that heatrel drew, by the alternative text that it gave them."""
        word, figures = self._issue.words["figure"], (line for line in self._issue.lines if line.kind == "figure")
        return {
            f"{word} {one.number} – {one.text}".removesuffix(" – "): one
            for one in figures
            if one.id in self._issue.above
        }

    def _with_references(self, piece: Returned) -> VolumeLine:
        """Word may have renumbered the references, so each shows the number that it was issued with."""
        spans: list[Span] = []
        for bookmark, run in groupby(piece.line.spans, key=lambda span: span.target):
            own = list(run)
            line, text = self._old.get(self._issue.bookmarks.get(bookmark, "")), plain(tuple(own))
            if line and (" " not in text.strip() or "!" in text or ":" in text or squeezed(text) == line.number):
                own = [replace(own[0], text=line.number, target=line.id)]
            elif bookmark:
                own = [replace(own[0], text=text, target=f"?{bookmark}")]
            spans += own
        names = (self._issue.bookmarks.get(name) for name in piece.bookmarks if piece.line.kind == "formula")
        return replace(piece.line, spans=tuple(spans), id=next(filter(None, names), ""))

    def _pair(self) -> dict[int, int]:
        """For each line of the file that was in the issue, its place there. A formula of his own is refused."""
        old = [replace(line, spans=(Span(self._shown(line)),)) for line in self._issue.lines]
        # A figure is known by its alternative text, whatever has become of its caption.
        drawn = [self._captions.get(piece.description) for piece in self._pieces]
        new = [replace(line, spans=own.spans) if own else line for line, own in zip(self._new, drawn, strict=True)]
        pairs = paired(old, new)
        for place, old_place in list(pairs.items()):
            is_drawn = old[old_place].kind == "figure" and old[old_place].id in self._issue.above
            if is_drawn and not drawn[place] and likeness([old[old_place]], [new[place]])[0, 0] < ELSEWHERE:
                del pairs[place]  # his own picture, where a deleted figure was
        for place in reversed(range(len(new))):
            if place not in pairs and new[place].kind == "formula":
                self._refuse("", "formula", new[place].content)
                del self._new[place], self._pieces[place]
                pairs = {at - (at > place): old_place for at, old_place in pairs.items()}
        return pairs

    def _shown(self, line: VolumeLine) -> str:
        """A line's text as the reader gives it back."""
        text = squeezed(xml_text(line.text))
        return without_number(text, self._issue.words["appendix"]) if line.kind == "heading" else text

    def _own_id(self, place: int) -> str:
        """A line that an earlier saving of the same file has brought already keeps its id."""
        line, before = self._new[place], self._ids[-1] if self._ids else ""
        for edit in self.stored.edits:
            if edit.issue == self._key and edit.id not in self._ids:
                earlier = VolumeLine(edit.kind, edit.spans, columns=edit.columns, rows=edit.rows)
                is_near = edit.after == before or edit.under == self._heading_before(place)
                is_same_picture = edit.picture and edit.picture.startswith(digest(self._pieces[place].picture))
                if is_near and (is_same_picture or likeness([earlier], [line])[0, 0] >= ELSEWHERE):
                    return edit.id
        return f"own-{digest(self._key, before, repr(line), self._pieces[place].picture)[:8]}"

    def _heading_before(self, place: int) -> str:
        """The nearest generated heading."""
        above = (self._ids[at] for at in reversed(range(place)) if self._new[at].kind == "heading")
        return next((name for name in above if name in self._issue.above), "")

    def _is_reworded(self, place: int) -> bool:
        new, old = self._new[place], self._old.get(self._ids[place])
        if old is None:
            return True
        if new.text not in (squeezed(xml_text(old.text)), self._shown(old)) or new.level != old.level:
            return True
        if new.kind != old.kind and not (new.kind in _PROSE and old.kind in _PROSE):
            return True
        if old.id not in self._issue.above and new.kind == "table":
            return bool(row_changes(old, new))
        if old.id not in self._issue.above and new.kind == "figure":
            return digest(self._pieces[place].picture) != old.content or abs(old.size_mm[0] - new.size_mm[0]) > 1
        return new.is_prose and _emphasis(old.spans) != _emphasis(new.spans)

    def _edit_of(self, name: str) -> LineEdit | None:
        """The stored edit of a line. One that was found under an earlier id now takes the present one."""
        former = self._issue.beneath.get(name, Beneath()).edit
        if former not in ("", name) and (edit := self.stored.find(former)):
            edit.id = name
            for other in self.stored.edits:
                other.after = name if other.after == former else other.after
                other.borrowed = {name if key == former else key: text for key, text in other.borrowed.items()}
                other.text = other.text and other.text.replace(f'@{former}"', f'@{name}"')
        return self.stored.find(name)

    def _store(self, name: str, edit: LineEdit | None) -> None:
        """An earlier wording that he did not have before his eyes is listed, and not just dropped."""
        earlier, seen = self._edit_of(name), (self._issue.under(name).printed, edit and edit.content_key)
        if earlier and earlier.in_words and earlier.content_key not in seen:
            self._refuse(name, "replaced", earlier.in_words)
        if edit is None:
            self.stored.remove(name, keep_place=True)
            return
        edit.origin = self._origin
        if earlier:
            edit.after, edit.under, edit.readings = earlier.after, earlier.under, earlier.readings
            self.stored.edits[self.stored.edits.index(earlier)] = edit
        else:
            self.stored.edits.append(edit)

    def _delete(self, line: VolumeLine) -> None:
        self.counts["deleted"] += 1
        edit = self._wordless(line, deleted=True, failing=line.failing)
        self._store(line.id, None if edit.was is None else edit)

    def _wordless(self, line: VolumeLine, **done: Any) -> LineEdit:
        """The edit of an issued line that he has only moved or deleted."""
        was = self._issue.under(line.id).was
        return LineEdit.model_construct(id=line.id, kind=line.kind, level=line.level, was=was, **done)

    def _numbers(self, place: int) -> dict[tuple[str, str], str]:
        """What a typed number refers to: the nearest line of his own to which he gave it, or else an issued one."""
        own = [at for at, line in enumerate(self._new) if line.number and at not in self._pairs]
        own.sort(key=lambda at: -abs(at - place))
        issued = {(line.kind, line.number): line.id for line in self._issue.lines if line.number}
        return issued | {(self._new[at].kind, self._new[at].number): self._ids[at] for at in own}

    def _own_references(self, spans: Inline) -> Iterator[Span]:
        """A cross-reference that he made in Word points to the line that has its bookmark."""
        for span in spans:
            if not span.target.startswith("?"):
                yield span
                continue
            holders = (
                name for name, one in zip(self._ids, self._pieces, strict=True) if span.target[1:] in one.bookmarks
            )
            target, found = next(holders, ""), re.fullmatch(r"(\S+\s)?((?:\w\.)?\d+(?:\.\w+)*)", span.text)
            if target and found:
                yield from (replace(span, text=found[1] or "", target=""), replace(span, text=found[2], target=target))
            else:
                yield replace(span, target="")

    def _whereabouts(self, place: int) -> Whereabouts:
        back = range(place, -1, -1)
        before = next(filter(self._pairs.__contains__, back), place)
        return Whereabouts(
            self._ids[place],
            chapter=next((self._ids[at] for at in back if self._new[at].level == 1), ""),
            after=next((self._ids[at] for at in back if self._ids[at] in self._issue.above), ""),
            split_off=self._lenders.missing(self._ids[before], self._new[before].text) if before < place else [],
        )

    @cached_property
    def _names(self) -> set[str]:
        return names_in(self._issue)

    def _watched(self, place: int, edit: LineEdit, sources: list[str]) -> dict[str, str]:
        """What his words in a line rely on. `sources` are the lines from which he took sentences."""
        issue, name = self._issue, self._ids[place]
        own = name if self._new[place].kind == "heading" else self._heading_before(place)
        return relied_on(edit, [own, *(issue.above.get(one, "") for one in (name, *sources))], issue, self._names)

    def _has_left(self, sentence: GeneratedSentence) -> bool:
        """Whether a sentence has gone from its line, and stands intact nowhere else: what he made of it is no copy."""
        home = next((line.text for name, line in zip(self._ids, self._new, strict=True) if name == sentence.source), "")
        is_intact = any(sentence.text in self._new[place].text for place in self._reworded)
        return not is_intact and sentence in self._lenders.missing(sentence.source, home)

    def _reword(self, place: int) -> None:
        """Store a line that he changed or added, with the computed values and the references in it found again."""
        name, new, piece = self._ids[place], self._new[place], self._pieces[place]
        old, beneath = self._old.get(name), self._issue.under(name)
        self.counts["changed" if old else "added"] += 1
        spans = joined(self._own_references(new.spans))
        if not new.is_prose:
            spans = joined(replace(span, bold=False, italic=False, script="") for span in spans)
        revival, was = Revival(spans), from_markup(beneath.was or "")
        borrowed = {source: sentences(from_markup(text)) for source, text in beneath.borrowed.items()}
        revival.recognise(old.spans if old else ())
        at, twins = self._whereabouts(place), []
        displaced = [old.spans] if old and beneath.was is not None else []
        for one, *others in self._lenders.of(replace(new, spans=spans), at):
            if others:
                twins += [twin.source for twin in (one, *others)]
                self._refuse(name, "twin", one.text)
            else:
                borrowed.setdefault(one.source, []).append(one.spans)
                revival.recognise(one.spans, f"@{one.source}")
                displaced += [one.spans] * self._has_left(one)
        revival.freeze_compounds()
        revival.link(self._numbers(place))
        earlier, changes = self._edit_of(name), list(revival.overtyped)
        is_as_issued = not earlier or earlier.content_key == beneath.printed
        if old and is_as_issued and 0 < len(changes) == differing_words(self._shown(old), new.text):
            self.counts["changed"] -= 1  # he only typed over numbers
            self._refuse(name, "number", *(one.change for one in changes))
            return
        overtyped = [one.change for one in changes if one.is_sure and one.source in displaced]
        if not overtyped:
            self._refuse(name, "number_gone", *(one.change for one in changes))

        is_alike = old and new.kind in _PROSE and old.kind in _PROSE
        edit = LineEdit.model_construct(
            id=name,
            kind=old.kind if old and is_alike else new.kind,
            level=new.level,
            was=beneath.was,
            text=as_markup(revival.spans),
            borrowed={source: as_markup(run_together(own)) for source, own in borrowed.items()},
            overtyped=overtyped,
        )
        if beneath.was is None:
            edit.columns, edit.rows, edit.issue = new.columns, new.rows, earlier.issue if earlier else self._key
            if new.kind == "figure":
                is_same = old and earlier and digest(piece.picture) == old.content
                edit.picture = earlier.picture if earlier and is_same else self._kept(piece.picture)
                edit.width_mm = round(new.size_mm[0], 1)
        edit.concluded = self._watched(place, edit, [*borrowed, *twins])
        if earlier and beneath.printed and set() < typed_numbers(earlier) <= typed_numbers(edit):
            edit.concluded |= earlier.concluded  # to change other words is not to have checked the numbers
        edit.typed = dict(self._typed_results(place, revival.spans, was, edit.rows, earlier.typed if earlier else {}))
        if old is None and (piece.description in self._captions or self._copied_tables(new.rows)):
            self._refuse(name, "copy", new.text)
        is_as_generated = old and edit.text == edit.was and (edit.kind, edit.level) == (old.kind, old.level)
        if is_as_generated and not earlier:
            self.counts["changed"] -= 1
        else:
            self._store(name, edit)

    def _copied_tables(self, rows: list[list[str]]) -> set[str]:
        """The computed tables from which some of these rows come, with their figures."""
        own = {tuple(map(squeezed, row)) for row in rows if row[1:] and any(figures_in(row))}
        firsts = {row[0] for row in own}
        return {
            line.id
            for line in (self._issue.lines if own else ())
            for row in line.rows
            if squeezed(row[0]) in firsts and tuple(map(squeezed, row)) in own and line.id in self._issue.above
        }

    def _kept(self, picture: bytes) -> str:
        """The name of the file in which a picture of his is to be stored."""
        name = f"{digest(picture)}.{(loaded(picture).format or 'png').lower()}"
        self.pictures[name] = picture
        return name

    def _typed_results(
        self, place: int, spans: Inline, was: Inline, rows: list[list[str]], known: dict[str, str]
    ) -> Iterator[tuple[str, str]]:
        """The numbers that he typed and that are results too, each with the nearest line that has it."""

        def figures(text: Inline) -> list[str]:
            return list(figures_in(span.text for span in text if not (span.value or span.target)))

        here = next((self._pairs[at] for at in reversed(range(place + 1)) if at in self._pairs), 0)
        generated = [(at, line) for at, line in enumerate(self._issue.lines) if line.id in self._issue.above]
        generated.sort(key=lambda one: (bool(one[1].rows), abs(one[0] - here)))
        # His own table is full of numbers that equal some cell by chance, so only tables that it copies count.
        copied = self._copied_tables(rows)
        prose = [one for one in generated if one[1].id in copied] + [one for one in generated if not one[1].rows]
        typed = dict.fromkeys(figures_in(chain(*rows)), prose) | dict.fromkeys(figures(spans), generated)
        for figure, lines in typed.items():
            holders = (line.id for _, line in lines if states(line, figure))
            if figure not in figures(was) and (source := known.get(figure) or next(holders, "")):
                yield figure, source

    def _place(self) -> None:
        """Tie each line that is not where heatrel puts it to the line before it."""
        shifted = {self._ids[place] for place in moved(self._pairs)}
        self.counts["moved"] = len(shifted)
        unsettled = shifted | self._gone
        before = dict(zip(self._old, ["", *self._old], strict=False))
        for place, (name, previous) in enumerate(zip(self._ids, ["", *self._ids], strict=False)):
            edit = self._edit_of(name)
            if edit and edit.after is not None:
                is_due = name in shifted or before.get(name) != previous
            else:
                is_due = name in shifted or self._issue.above.get(name) in unsettled or bool(edit and edit.was is None)
            if not is_due or (edit is None and name not in self._issue.above):
                continue
            if edit is None:
                self._store(name, edit := self._wordless(self._old[name]))
            edit.after, edit.under = previous, self._heading_before(place)
            if edit.concluded and name in shifted:
                edit.concluded = self._watched(place, edit, []) | edit.concluded
