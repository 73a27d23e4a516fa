"""Writes the differences into the new volume's text as tracked insertions and deletions."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from docx.oxml.ns import nsmap, qn
from lxml import etree

from heatrel.report.redline.alignment import Pairs, common_words, paired_blocks, paired_rows
from heatrel.report.redline.volume_text import EQUATIONS, Shelf, Stretch, TextBlock, VolumeText
from heatrel.report.word.ooxml import escaped
from heatrel.report.word.opened import CELL, PARAGRAPH, PARAGRAPH_LOOK, ROW, RUN, RUN_LOOK, TABLE, TEXT, restyle, tags

AUTHOR = "heatrel"
_INSERTED, _DELETED, _DELETED_TEXT, _ID, _AUTHOR, _ROW_LOOK, _SECTION = tags("ins del delText id author trPr sectPr")
_PLACE_TO_BREAK = "<w:r><w:delText>\u200b</w:delText></w:r>"
"""Lets a cell's line break between two figures. It is marked both inserted and deleted, and so is in neither text."""
_FIRST_OLD_SHAPE_ID = 3_000_000


def _xml(element: Any) -> str:
    return "" if element is None else etree.tostring(element, encoding="unicode", with_tail=False)


def _runs(stretches: Sequence[Stretch], start: int, stop: int, tag: str = "t") -> str:
    """The XML of a paragraph's text between two of its characters."""
    written = ""
    for text, look, thing in stretches:
        if start < len(text) and stop > 0 and text:
            content = _xml(thing) or f'<w:{tag} xml:space="preserve">{escaped(text[max(start, 0) : stop])}</w:{tag}>'
            written += content if thing is not None and thing.tag in EQUATIONS else f"<w:r>{_xml(look)}{content}</w:r>"
        start, stop = start - len(text), stop - len(text)
    return written


def _child(parent: Any, tag: str, place: int) -> Any:
    """The child with this tag, which is put at `place` if there is none."""
    if (found := next(parent.iterchildren(tag), None)) is None:
        parent.insert(place, found := parent.makeelement(tag))
    return found


class Tracker:
    """Changes both trees: what was deleted is moved from the old volume's into the new one's."""

    def __init__(self, old: VolumeText, new: VolumeText, shelf: Shelf) -> None:
        self._old, self._new, self._shelf, self._ids = old, new, shelf, count(1)
        by_name = {name: style_id for style_id, name in new.style_names.items()}
        self._styles = {own: by_name[name] for own, name in old.style_names.items() if by_name.get(name, own) != own}
        old.file.rename_parts("old")

    def mark(self, pairs: Pairs[TextBlock], parent: Any) -> None:
        """`pairs` are those of the blocks in `parent`, which is the new volume's body or one of its cells."""
        last = None
        for old, new in pairs:
            if old and new and not old.says_the_same(new):
                self._table(old, new) if new.element.tag == TABLE else self._paragraph(old.element, new.element)
            element = self._placed(old, new, parent, last)
            if last is not None and last.tag == element.tag == TABLE and not (old and new):  # Word would join them
                element.addprevious(gap := parent.makeelement(PARAGRAPH))
                self._whole(gap, _DELETED)
            last = element

    def _placed(self, old: Any, new: Any, parent: Any, last: Any) -> Any:
        """The element of a pair of blocks or of rows. One that only the old volume has is put after `last`."""
        if new:
            if not old:
                self._whole(new.element, _INSERTED)
            return new.element
        if last is not None:
            last.addnext(old.element)
        else:
            first = next(parent.iterchildren(PARAGRAPH, TABLE, ROW, _SECTION), None)
            parent.append(old.element) if first is None else first.addprevious(old.element)
        self._whole(old.element, _DELETED)
        return old.element

    def _take_over(self, element: Any) -> None:
        """Bring along the pictures and headers that an old element refers to, and rename its styles."""
        if self._styles:
            restyle(element, self._styles)
        etree.strip_elements(element, *tags("footnoteReference endnoteReference"))
        for name in element.xpath(".//@r:*", namespaces=nsmap):
            if link := self._old.file.part.rels.get(name):
                target = link.target_ref if link.is_external else link.target_part
                name.getparent().set(
                    name.attrname, self._new.file.part.relate_to(target, link.reltype, link.is_external)
                )
        for shape in element.iter(qn("wp:docPr")):
            shape.set("id", str(_FIRST_OLD_SHAPE_ID + next(self._ids)))

    def _change(self, parent: Any, tag: str) -> Any:
        return etree.SubElement(parent, tag, {_ID: str(next(self._ids)), _AUTHOR: AUTHOR})

    def _whole(self, element: Any, tag: str) -> None:
        """Mark a paragraph, a table or a row as inserted or deleted."""
        if element.tag == TABLE:
            for part in element:
                self._whole(part, tag)
            return
        place, element = element, self._shelf.take(element)
        if tag == _DELETED:
            self._take_over(element)
        for row in element.iter(ROW):
            self._change(_child(row, _ROW_LOOK, int(row[0].tag == qn("w:tblPrEx"))), tag)
        for paragraph in list(element.iter(PARAGRAPH)):
            look = _child(paragraph, PARAGRAPH_LOOK, 0)
            end = _child(look, RUN_LOOK, len(look) - (len(look) > 0 and look[-1].tag == _SECTION))
            end.insert(0, self._change(end, tag))
            if runs := list(paragraph.iterchildren(RUN, *EQUATIONS)):
                self._change(paragraph, tag).extend(runs)
        for text in element.iter(TEXT) if tag == _DELETED else ():
            text.tag = _DELETED_TEXT
        if element.tag == ROW:
            self._shelf.put(place, self._shelf.whole(element))

    def _table(self, old: TextBlock, new: TextBlock) -> None:
        last = None
        for before, after in paired_rows(old.rows, new.rows):
            if before and after and before.cells != after.cells:
                old_row, new_row = self._shelf.take(before.element), self._shelf.take(after.element)
                cells = old_row.iterchildren(CELL), new_row.iterchildren(CELL)
                for old_text, new_text, old_cell, new_cell in zip(before.cells, after.cells, *cells, strict=True):
                    if old_text != new_text:
                        self._cell(old_cell, new_cell)
                self._shelf.put(after.element, self._shelf.whole(new_row))
            last = self._placed(before, after, new.element, last)

    def _cell(self, old: Any, new: Any) -> None:
        """The last paragraphs are always a pair, since a cell's end cannot be deleted."""
        *before, old_last = old.iterchildren(PARAGRAPH, TABLE)
        *after, new_last = new.iterchildren(PARAGRAPH, TABLE)
        if before or after:
            self.mark(paired_blocks(self._old.blocks(old)[:-1], self._new.blocks(new)[:-1]), new)
        self._paragraph(old_last, new_last, is_narrow=True)

    def _paragraph(self, old: Any, new: Any, is_narrow: bool = False) -> None:
        """The new runs go straight to the shelf. As elements they cost far more."""
        before, after = self._old.stretches(old), self._new.stretches(new)
        if self._styles or any(one.thing is not None for one in before):
            self._take_over(old)
        written, old_done, new_done = "", 0, 0
        texts = "".join([one.text for one in before]), "".join([one.text for one in after])
        for old_start, new_start, size in common_words(*texts):
            if old_done < old_start:
                written += self._tracked("del", _runs(before, old_done, old_start, "delText"))
                if is_narrow and new_done < new_start:
                    written += self._tracked("ins", self._tracked("del", _PLACE_TO_BREAK))
            if new_done < new_start:
                written += self._tracked("ins", _runs(after, new_done, new_start))
            old_done, new_done = old_start + size, new_start + size
            if size:
                written += _runs(after, new_start, new_done)
        del new[int(len(new) > 0 and new[0].tag == PARAGRAPH_LOOK) :]
        self._shelf.put(etree.SubElement(new, RUN), [written.encode()])

    def _tracked(self, tag: str, runs: str) -> str:
        return f'<w:{tag} w:id="{next(self._ids)}" w:author="{AUTHOR}">{runs}</w:{tag}>'
