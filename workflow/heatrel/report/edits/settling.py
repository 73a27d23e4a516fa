"""The engineer's answer to an item of the review: keep his wording, or drop his edit."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import get_args

from heatrel.project.messages import Text
from heatrel.project.messages.log import wording
from heatrel.report.document import plain
from heatrel.report.edits.conclusions import lost_conclusions
from heatrel.report.edits.issue import HELD_BACK, TO_REREAD, Issue, ReviewItem, not_taken
from heatrel.report.edits.lines import names_a_verdict
from heatrel.report.edits.markup import as_markup, from_markup
from heatrel.report.edits.reliance import reread
from heatrel.report.edits.sentences import StillSaid, imposed
from heatrel.report.edits.store import LineEdit, Refusal, StoredEdits


@dataclass(frozen=True)
class EditToReview:
    """An item of the review, with what is needed to decide on it."""

    key: str
    what: str
    section: str
    """The heading above it, with its number."""
    reason: Text
    detail: str
    """What the reason's last words lead up to: a number, a reviewer's comment, the rows of a table."""
    generated: str
    """What heatrel now writes there."""
    edited: str
    """What the engineer wrote there, with the figures of that day."""
    kept: str | None
    """What is printed if he keeps it: nothing for a deletion. None if it cannot be kept."""
    has_edit: bool
    """Whether there is an edit to drop. Without one, the item can only be dismissed."""
    is_routine: bool
    """It only asks him to reread his words, and the key `all` confirms it with the others of its kind."""


def _rebased(edit: LineEdit, issue: Issue, is_tied: bool) -> LineEdit | None:
    """An edit as if it had been made on today's text. None if its line or a value is gone, or it changes a verdict."""
    names = {beneath.edit: name for name, beneath in issue.beneath.items()}
    if edit.id not in names:
        return None
    typed, standings, today = edit.spans, {}, {}
    for source, then in {"": edit.was, **edit.borrowed}.items():
        name = names.get(source or edit.id, source)
        if then is None or (now := issue.under(name).was) is None:
            continue
        today[source], spans = now, from_markup(now)
        standing = standings[source] = StillSaid(from_markup(then), spans)
        standing.values = {span.value: span for span in spans if span.value} | standing.values
        is_guarded = names_a_verdict(name) and edit.text is not None
        if is_guarded and not standing.is_whole and lost_conclusions(spans, [typed]):
            return None
    is_joined = edit.deleted and is_tied
    fresh = imposed(typed, standings) if edit.text is not None or is_joined else ()
    if fresh is None:
        return None
    line = issue.by_id.get(names[edit.id])
    update = {"was": today.pop("", None), "borrowed": today, "text": as_markup(fresh) or edit.text}
    failing = line.failing if line and edit.deleted else edit.failing
    # To insist on a number is not to have checked it against what has changed since it was typed.
    read = edit if edit.overtyped else reread(edit, names[edit.id], issue)
    deleted = edit.deleted and not fresh
    return read.model_copy(update=update | {"failing": failing, "deleted": deleted, "overtyped": []})


def _concerned(item: ReviewItem, issue: Issue, stored: StoredEdits) -> list[LineEdit]:
    """The edit that an item is about, and then those that stand or fall with it."""
    if item.what in (*get_args(Refusal), "shortened"):
        return []
    name = issue.under(item.at).edit or item.at
    return sorted(next((group for group in stored.tied() if name in group), {}).values(), key=lambda e: e.id != name)


def _kept(item: ReviewItem, edits: list[LineEdit], issue: Issue) -> list[LineEdit] | None:
    if not edits or item.what in ("verdict", "unplaced"):
        return None
    if item.what in TO_REREAD:
        return [reread(edits[0], item.at, issue)]
    kept = [_rebased(edit, issue, len(edits) > 1) if item.what in HELD_BACK else edit for edit in edits]
    return list(filter(None, kept)) if all(kept) else None


def _open_items(issue: Issue, stored: StoredEdits) -> Iterator[tuple[ReviewItem, list[LineEdit]]]:
    """Those of the last build that have not been settled since, and what has been refused since."""
    items = sorted([*issue.review, *not_taken(stored)], key=lambda item: item.is_routine)
    for key, item in {item.key: item for item in items}.items():
        edits = _concerned(item, issue, stored)
        is_dropped = not edits and item.what not in (*get_args(Refusal), "shortened", "dangling")
        if key not in stored.reviewed and not is_dropped:
            yield item, edits


def listed(issue: Issue, stored: StoredEdits) -> Iterator[EditToReview]:
    for item, edits in _open_items(issue, stored):
        kept = _kept(item, edits, issue)
        printed = issue.by_id.get(item.at) if item.what not in HELD_BACK else None
        yield EditToReview(
            key=item.key,
            what=item.what,
            section=issue.section_of(item),
            reason=wording(f"review.{item.what}"),
            detail=item.text,
            generated=plain(from_markup(issue.under(item.at).was or "")),
            edited=edits[0].in_words if edits else "",
            kept=None if kept is None else printed.text if printed else kept[0].in_words,
            has_edit=bool(edits),
            is_routine=item.is_routine,
        )


def settled(issue: Issue, stored: StoredEdits, keys: Container[str], keep: bool) -> StoredEdits:
    """The edits after his answer to some items of `listed`."""
    answered = [(item, edits) for item, edits in _open_items(issue, stored) if item.key in keys]
    stored = stored.model_copy(deep=True)
    for item, edits in answered:
        if keep:
            fresh = {edit.id: edit for edit in _kept(item, edits, issue) or ()}
            stored.edits = [fresh.get(edit.id, edit) for edit in stored.edits]
        else:
            for edit in edits:
                stored.remove(edit.id, keep_place=item.what != "shifted")
        if keep or not edits:
            stored.reviewed = sorted({*stored.reviewed, item.key})
    return stored
