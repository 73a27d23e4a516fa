"""Moving bulky blocks from the chapter that makes them to an appendix.

A chapter wraps them in `send("name")`, and volume.md has `receive("name")` in the appendix. Where a firm's volume.md
has no such appendix, they stay in their chapter, so nothing is lost and every reference still holds.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

from heatrel.report.compose.markdown import TypedHeading
from heatrel.report.document import Items, Paragraph

Item = TypedHeading | Paragraph | Items | str
SEND, END, RECEIVE = ">", "<", "="
"""Marks among the ids of blocks: `>name title`, `<` and `=name`."""


def is_mark(item: Item, sign: str) -> bool:
    return isinstance(item, str) and item.startswith(sign)


def lone_subsections(items: Sequence[Item], is_appendix: Callable[[TypedHeading], bool]) -> dict[int, int]:
    """The place of each appendix's only subsection, where it follows the title at once, and the place of that title."""
    titles = [(place, item) for place, item in enumerate(items) if isinstance(item, TypedHeading) and item.level <= 2]
    levels = [title.level for _, title in titles] + [1, 1]
    return {
        place + 1: place
        for turn, (place, title) in enumerate(titles)
        if levels[turn : turn + 3] == [1, 2, 1] and titles[turn + 1][0] == place + 1 and is_appendix(title)
    }


def delivered(items: Sequence[tuple[bool, Item]], new_part: str) -> list[tuple[bool, Item]]:
    """The items in their final order, without the marks. An appendix that receives nothing loses its heading."""
    receivers = {str(item)[1:] for _, item in items if is_mark(item, RECEIVE)}
    sent: dict[str, dict[str, list[Item]]] = defaultdict(lambda: defaultdict(list))
    staying: list[tuple[bool, Item]] = []
    parcel: list[Item] | None = None
    for front, item in items:
        if is_mark(item, SEND):
            name, _, title = str(item)[1:].partition(" ")
            parcel = sent[name][title] if name in receivers else None
        elif item == END:
            parcel = None
        elif parcel is not None:
            parcel.append(item)
        else:
            staying.append((front, item))
    placed: list[tuple[bool, Item]] = []
    for front, item in staying:
        if not is_mark(item, RECEIVE):
            placed.append((front, item))
            continue
        parcels = {title: own for title, own in sent[str(item)[1:]].items() if own}
        if not parcels and placed and isinstance(placed[-1][1], TypedHeading):
            placed.pop()
        for number, (title, own) in enumerate(parcels.items()):
            heading: list[Item] = [TypedHeading(2, title, None)] if title and len(parcels) > 1 else []
            placed += [(front, one) for one in [*[new_part] * bool(number and heading), *heading, *own]]
    return placed
