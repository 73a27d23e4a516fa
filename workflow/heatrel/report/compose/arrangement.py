"""From the run of blocks that the templates print to the volume's parts, in the order in which they are bound.

A chapter may `send` bulky blocks to an appendix that `receive`s them. Where a firm's volume.md has no such appendix,
they stay in their chapter, so nothing is lost and every reference still holds.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from heatrel.report.compose.numbering import Label, Numbering
from heatrel.report.document import Block, Figure, Formula, Items, Paragraph, Part, PrintedTable


@dataclass(frozen=True)
class BareHeading:
    """A heading that has no number yet."""

    level: int
    text: str
    label: Label


@dataclass(frozen=True)
class Parcel:
    """Blocks that are sent to an appendix. They stand under `title` if other titles are sent there too."""

    appendix: str
    title: str
    items: "list[Item]"


@dataclass(frozen=True)
class Receiver:
    """The place for the parcels that are sent to this appendix."""

    appendix: str


class PageBreak:
    """The start of a new part within a chapter."""


Item = BareHeading | Paragraph | Items | PrintedTable | Figure | Formula | Parcel | Receiver | PageBreak


def ids_in(items: list[Item]) -> Iterator[str]:
    """The ids of all that can be referred to."""
    for item in items:
        match item:
            case Parcel():
                yield from ids_in(item.items)
            case BareHeading() if item.label.id:
                yield item.label.id
            case PrintedTable() | Figure() | Formula():
                yield item.id


def without_omitted(items: list[Item], omit: Collection[str]) -> list[Item]:
    """Less each heading that `report.omit` names, and all under it. A heading in a parcel governs only that parcel."""
    staying: list[Item] = []
    dropped_level = 0
    for item in items:
        if isinstance(item, BareHeading) and (not dropped_level or item.level <= dropped_level):
            dropped_level = item.level if item.label.part in omit else 0
        if not dropped_level:
            staying.append(replace(item, items=without_omitted(item.items, omit)) if isinstance(item, Parcel) else item)
    return staying


def delivered(items: list[Item]) -> list[Item]:
    """The items with every parcel opened in its place. An appendix that receives nothing loses its heading."""
    sent = {item.appendix: defaultdict[str, list[Item]](list) for item in items if isinstance(item, Receiver)}

    def unsent(items: list[Item]) -> Iterator[Item]:
        for item in items:
            if not isinstance(item, Parcel):
                yield item
            elif item.appendix in sent:
                sent[item.appendix][item.title] += list(unsent(item.items))
            else:
                yield from unsent(item.items)

    placed: list[Item] = []
    for item in list(unsent(items)):
        if not isinstance(item, Receiver):
            placed.append(item)
            continue
        parcels = {title: own for title, own in sent.get(item.appendix, {}).items() if own}
        if not parcels and placed and isinstance(placed[-1], BareHeading):
            placed.pop()
        for number, (title, own) in enumerate(parcels.items()):
            if title and len(parcels) > 1:
                placed += [*[PageBreak()] * bool(number), BareHeading(2, title, Label())]
            placed += own
    return placed


def without_lone_subsections(items: list[Item]) -> tuple[list[Item], dict[str, str]]:
    """An appendix is not divided into one subsection. Also gives the id that now stands for each heading that went."""
    titles = [(place, item) for place, item in enumerate(items) if isinstance(item, BareHeading) and item.level <= 2]
    levels, lone, merged = [title.level for _, title in titles] + [1], set(), {}
    for turn, ((place, title), (next_place, subtitle)) in enumerate(pairwise(titles)):
        if levels[turn : turn + 3] == [1, 2, 1] and next_place == place + 1 and title.label.status and title.label.id:
            lone.add(next_place)
            merged[subtitle.label.id] = title.label.id
    return [item for place, item in enumerate(items) if place not in lone], merged


def numbered_parts(items: list[Item], numbering: Numbering) -> list[Part]:
    """A part for each chapter and page break. Front parts are bound first, and so are numbered first."""
    parts: list[tuple[bool, list[Item]]] = [(False, [])]
    for item in items:
        if isinstance(item, BareHeading) and item.level == 1:
            parts.append((item.label.front, []))
        elif isinstance(item, PageBreak):
            parts.append((parts[-1][0], []))
        parts[-1][1].append(item)

    def numbered(own: list[Item]) -> Iterator[Block]:
        for item in own:
            match item:
                case BareHeading():
                    yield numbering.heading(item.level, item.text, item.label)
                case PrintedTable() | Figure() | Formula():
                    yield numbering.block(item)
                case Paragraph() | Items():
                    yield item

    return [Part(tuple(numbered(own)), front) for front, own in sorted(parts, key=lambda part: not part[0])]
