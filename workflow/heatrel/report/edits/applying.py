"""Lays the stored edits over the volume as it is now generated. No edit may hide a result."""

import base64
import re
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import fields, replace
from itertools import pairwise
from pathlib import Path

from heatrel.project.files import digest
from heatrel.project.messages import InputError
from heatrel.project.messages.log import finding
from heatrel.report.document import Document, Figure, Inline, PrintedTable, Span, TableColumn
from heatrel.report.edits.assembly import Assembly
from heatrel.report.edits.conclusions import lost_conclusions, reversed_words
from heatrel.report.edits.issue import HELD_BACK, TO_REREAD, Beneath, Issue, ReviewItem, not_taken, packed
from heatrel.report.edits.lines import LineKind, VolumeLine, headings_above, lines_of, squeezed
from heatrel.report.edits.markup import as_markup, from_markup
from heatrel.report.edits.reliance import cause_of, changes, printed_states, states_of
from heatrel.report.edits.sentences import StillSaid, live_values, merged, run_together, what_it_says
from heatrel.report.edits.store import LineEdit, StoredEdits
from heatrel.report.edits.values import states
from heatrel.report.layout.cover import cover_groups
from heatrel.report.layout.pictures import picture_of
from heatrel.report.word.cross_references import References
from heatrel.report.word.frame import frame_texts
from heatrel.report.word.ooxml import xml_text


class _Overlay:
    """The generated lines under the edits. `lines` is the outcome, not yet renumbered."""

    def __init__(self, generated: list[VolumeLine], stored: StoredEdits, pictures: Path) -> None:
        self._generated = {line.id: line for line in generated}
        self._pictures = pictures
        self.above = headings_above(generated)
        self.review: list[ReviewItem] = []
        self.beneath: dict[str, Beneath] = {}
        self.blocks: dict[str, PrintedTable | Figure] = {}
        """The engineer's own tables and pictures."""
        self._shown = dict(self._generated)
        self._known = {edit.id for edit in stored.edits}
        self._edits: dict[str, LineEdit] = {}
        for edit in stored.edits:
            line = None if edit.was is None else self._found(edit.id, edit.was, edit.kind)
            if edit.was is None or (line and line.id not in self._edits):
                self._edits[line.id if line else edit.id] = edit
            elif edit.text not in (None, edit.was):
                self.review.append(ReviewItem(edit.id, "unplaced", edit.in_words))
        self._live = {edit.id: live_values(edit.spans, edit.id) for edit in stored.edits}
        for name, edit in self._edits.items():
            self._apply(name, edit)
        self._hold_back_together(tied := stored.tied())
        self._guard_conclusions()
        self._hold_back_together(tied)
        self.order = self._in_order()
        """The ids of all the lines, printed or not."""
        self.lines = [self._shown[name] for name in self.order if name in self._shown]

    def _found(self, name: str, was: str, kind: LineKind = "paragraph") -> VolumeLine | None:
        """A line by its id. A paragraph with no name changes its id with its wording, and is known by a sentence."""
        if name in self._generated or "/" not in name:
            line = self._generated.get(name)
            return line if line and VolumeLine(kind).sort == line.sort else None
        section, old = name.partition("/")[0] + "/", from_markup(was)
        near = (one for one in self._generated.values() if one.id.startswith(section) and one.id not in self._known)
        shared = {line.id: len(StillSaid(old, line.spans).places) for line in near}
        return self._generated[max(shared, key=shared.__getitem__)] if any(shared.values()) else None

    def _apply(self, name: str, edit: LineEdit) -> None:
        """Print his wording of a line with today's figures, or list why the generated one stands."""
        now = self._generated.get(name, VolumeLine(edit.kind, id=name))
        was = None if edit.was is None else as_markup(now.spans)
        standings = {"": StillSaid(from_markup(edit.was or ""), now.spans)}
        self.beneath[name] = Beneath(edit.id, was)
        occasion = self._occasion(name)
        if edit.deleted:
            if standings[""].is_all and now.failing <= edit.failing:
                del self._shown[name]
            else:
                self.review.append(ReviewItem(name, "undeleted", occasion=occasion))
            return
        if was is not None and (
            edit.text is None or (edit.text, edit.kind, edit.level) == (edit.was, now.kind, now.level)
        ):
            return
        if edit.overtyped:
            self.review.append(ReviewItem(name, "overtyped", f"{edit.in_words} ({'; '.join(edit.overtyped)})"))
            return
        for source, text in edit.borrowed.items():
            lender = self._generated.get(source) or self._lender(source, text)
            standings[source] = StillSaid(from_markup(text), lender.spans if lender else ())
        spans = merged(edit.spans, standings)
        if spans is None or self._hides_a_change(edit, standings):
            self.review.append(ReviewItem(name, "withheld", edit.in_words, occasion))
            return
        borrowed = {
            source: as_markup(run_together(one.now[place] for place in one.places.values()))
            for source, one in standings.items()
            if source
        }
        self.beneath[name] = Beneath(edit.id, was, borrowed, edit.content_key)
        line = replace(now, kind=edit.kind, level=edit.level, spans=spans)
        self._shown[name] = self._own(line, edit) if was is None else line

    def _occasion(self, name: str) -> str:
        """A hash of what a line's item of the review is about. When it changes, the item is raised again."""
        now, edit = self._generated.get(name, VolumeLine("paragraph")), self._edits[name]
        texts = (what_it_says(now.spans), edit.was or "", *edit.borrowed.values())
        return digest(*texts, str(now.failing), str(edit.readings))

    def _hold_back(self, name: str, what: str) -> None:
        """Print the generated line after all, or nothing for a line of his own."""
        edit = self._edits[name]
        self._shown.pop(name, None)
        if name in self._generated:
            self._shown[name] = self._generated[name]
        self.beneath[name] = Beneath(edit.id, self.beneath[name].was)
        self.review = [item for item in self.review if item.at != name]
        if not edit.deleted:
            self.review.append(ReviewItem(name, what, edit.in_words, self._occasion(name)))

    def _hold_back_together(self, tied: list[dict[str, LineEdit]]) -> None:
        """Half of a join or a split would lose a sentence, or print it twice."""
        held = {
            self._edits[one.at].id if one.at in self._edits else one.at for one in self.review if one.what in HELD_BACK
        }
        along = {name for group in tied if len(group) > 1 and not held.isdisjoint(group) for name in group}
        for name, edit in self._edits.items():
            if edit.id in along and (edit.deleted or edit.id not in held):  # a joined paragraph is no deletion
                self._hold_back(name, "withheld")

    def _hides_a_change(self, edit: LineEdit, standings: dict[str, StillSaid]) -> bool:
        """Whether a value that he replaced or dropped has changed. The other part of a split text may carry it."""
        own = self._live[edit.id]
        changed = {(source or edit.id, name) for source, one in standings.items() for name in one.changed} - own
        return bool(changed and changed.difference(*(other for other in self._live.values() if own.isdisjoint(other))))

    def _guard_conclusions(self) -> None:
        """An edit that changes a verdict's bold words is withheld. Any other changed conclusion is listed."""
        carriers = defaultdict(list)
        for name, edit in self._edits.items():
            section = self.above.get(name) if edit.after is None else edit.under
            for source in self.beneath[name].borrowed:
                if section == self.above.get(source):  # a split or a join
                    carriers[source].append(name)
        for name, edit in self._edits.items():
            if (now := self._generated.get(name)) is None:
                continue
            printed = [self._shown[one].spans for one in (name, *carriers[edit.id]) if one in self._shown]
            lost = lost_conclusions(now.spans, printed)
            if lost and now.is_verdict and not edit.deleted:
                self._hold_back(name, "verdict")
            elif lost := lost or reversed_words(now.spans, printed):
                self.review.append(ReviewItem(name, "conclusion", "; ".join(lost), edit.content_key))

    def list_to_reread(self, printed: list[VolumeLine], known: dict[str, str]) -> None:
        """List each printed edit once, if anything that it relies on has changed. Adds to the `known` states."""
        known |= printed_states(printed, self._edits)
        for line in printed:
            if (edit := self._edits.get(line.id)) is None or not self.beneath[line.id].printed:
                continue
            changed = changes(edit, line.id, known)
            causes = dict.fromkeys(map(cause_of, changed), line.text or edit.in_words)
            stale = [
                re.sub(r" \D+$", "", figure)
                for figure, source in edit.typed.items()
                if not (source in self._generated and states(self._generated[source], figure))
            ]
            causes |= {"stale": "; ".join(stale)} if stale else {}
            if what := next(filter(causes.__contains__, TO_REREAD), None):
                occasion = digest(*changed.values(), *stale, edit.content_key, str(edit.readings))
                self.review.append(ReviewItem(line.id, what, causes[what], occasion))

    def _lender(self, name: str, text: str) -> VolumeLine | None:
        """The generated paragraph from which an edit copied a sentence, if it no longer has the id `name`."""
        moved = (self._generated.get(now) for now, edit in self._edits.items() if edit.id == name)
        return next(moved, None) or self._found(name, text)

    def _own(self, line: VolumeLine, edit: LineEdit) -> VolumeLine:
        """A line that he added. A table or a picture also gets its block."""
        if edit.kind == "table":
            cells = list(zip(*edit.rows, strict=True)) or [()] * len(edit.columns)
            columns = (
                TableColumn(_text(heading), "left" if any(len(cell) > 20 for cell in own) else "center", group)
                for (group, heading), own in zip(edit.columns, cells, strict=True)
            )
            self.blocks[line.id] = PrintedTable(line.id, "", "", tuple(columns), edit.rows)
            return replace(line, columns=edit.columns, rows=edit.rows)
        if edit.kind == "figure":
            path = self._pictures / edit.picture
            try:
                picture = picture_of(path.read_bytes(), edit.width_mm or None)
            except (OSError, ValueError):
                raise InputError([finding("bad_edits.picture", {"file": str(path)})]) from None
            self.blocks[line.id] = Figure(line.id, "", "", picture)
            content = digest(base64.b64decode(picture.content))
            return replace(line, content=content, size_mm=(picture.width_mm, picture.height_mm))
        return line

    def _anchors(self) -> tuple[dict[str, LineEdit], dict[str, str]]:
        """The edits that put their line in a place of his choice, and the line that each displaced line follows."""
        renamed = {edit.id: name for name, edit in self._edits.items()}
        placed = {name: edit for name, edit in self._edits.items() if edit.after is not None}
        anchors = {name: renamed.get(edit.after or "", edit.after or "") for name, edit in placed.items()}
        # A paragraph that is printed instead of his would, in another section, pass for a result of that one.
        for name in (one.at for one in self.review if one.what in HELD_BACK and one.at in self._generated):
            if name in placed and self._generated[name].is_prose and placed[name].under != self.above[name]:
                del placed[name]
                left = anchors.pop(name)
                anchors = {one: left if anchor == name else anchor for one, anchor in anchors.items()}
        for previous, name in pairwise(["", *self._generated]):
            if name not in anchors and self.above[name] in anchors:
                anchors[name] = previous  # new in a section that he has moved
        return placed, anchors

    def _restore_headings(self, placed: Container[str]) -> None:
        """A heading that he has deleted comes back if generated text is still printed under it."""
        for name in reversed(self._generated):
            heading = self.above[name]
            if heading and name in self._shown and name not in placed and heading not in self._shown:
                self._shown[heading] = self._generated[heading]
                self.review.append(ReviewItem(heading, "undeleted", occasion=name))

    def _in_order(self) -> list[str]:
        """Generated lines keep their order, and each is followed by the lines that are tied to it."""
        placed, anchors = self._anchors()
        self._restore_headings(placed)
        section_ends = {
            name if line.kind == "heading" else self.above[name]: name
            for name, line in self._generated.items()
            if line.kind == "heading" or name not in placed
        }
        followers, done = defaultdict(list), set[str]()
        for name, anchor in anchors.items():
            followers[anchor].append(name)

        def chain_from(first: str) -> Iterator[str]:
            stack = [first]
            while stack:
                if (name := stack.pop()) not in done:
                    done.add(name)
                    yield name
                    stack += reversed(followers[name])

        order = [one for name in ("", *self._generated) if name not in anchors for one in chain_from(name)]
        for name in sorted(anchors, key=lambda one: anchors[one] in anchors):
            if name not in done:
                end = section_ends.get(placed[name].under if name in placed else "")
                self._place_strays(list(chain_from(name)), end, order)
        return order

    def _place_strays(self, strays: list[str], end: str | None, order: list[str]) -> None:
        """Lines that followed one which is no longer generated go to the `end` of their section.

        If the section is gone too, generated ones return to their own places, and his own are listed and not printed.
        """
        if end in order:
            at = order.index(end) + 1
            order[at:at] = strays
            self.review += [ReviewItem(one, "shifted") for one in strays if one in self._shown][:1]
            return
        for one in strays:
            if one in self._generated:
                earlier = list(self._generated)[: list(self._generated).index(one)]
                order.insert(order.index(next(filter(set(order).__contains__, reversed(earlier)), "")) + 1, one)
            elif self._shown.pop(one, None):
                self.review.append(ReviewItem(one, "unplaced", self._edits[one].in_words))


def _text(text: str) -> Inline:
    return (Span(text),) if text else ()


def edited(document: Document, stored: StoredEdits, pictures: Path, config: str) -> tuple[Document, bytes]:
    """The volume to be printed, and the stored form of that issue."""
    lines = generated = lines_of(document)
    above, beneath = headings_above(generated), dict[str, Beneath]()
    review, known = not_taken(stored), states_of(generated, above, document.year)
    if stored.edits or review:
        overlay = _Overlay(generated, stored, pictures)
        worded = {name for name, one in overlay.beneath.items() if one.printed}
        assembly = Assembly(document, overlay.lines, overlay.blocks, worded)
        lines, beneath = assembly.lines, overlay.beneath
        overlay.list_to_reread(lines, known)
        for name in assembly.shortened - beneath.keys():
            beneath[name] = Beneath(was=as_markup(next(line.spans for line in generated if line.id == name)))
        held = {one.at for one in overlay.review if one.what in HELD_BACK and one.key not in stored.reviewed}
        mended = [one for one in assembly.review if one.what != "shortened" or one.at not in held]
        review = [one for one in [*overlay.review, *mended, *review] if one.key not in stored.reviewed]
        review = [replace(one, comment=squeezed(xml_text(one.said("ru")))) for one in review]
        review = [replace(one, near=assembly.block_near(one.at, overlay.order)) for one in review]
        review.sort(key=lambda one: one.is_routine)
        remarks = tuple((one.near, one.comment) for one in review)
        document = replace(document, parts=assembly.parts, remarks=remarks)
        beneath = dict(sorted(beneath.items()))
    references, labels = References(document), document.labels
    cover = [line.printed for group in cover_groups(document.cover, labels) for line in group]
    issue = Issue(
        config=config,
        lines=lines,
        cover=[*cover, *(text for pair in document.cover.signatures for text in pair)],
        words={one.name: word for one in fields(labels) if isinstance(word := getattr(labels, one.name), str)},
        bookmarks={references.bookmark(line.id, "Ref"): line.id for line in lines if references.knows(line.id)},
        above=above,
        beneath=beneath,
        review=review,
        concluded=printed_states(lines, {}) | known,
        stamps=frame_texts(document),
        has_logo=bool(document.cover.logo),
    )
    key, content = packed(issue)
    return replace(document, issue=key), content
