"""An engineer's desk: builds the Word file in memory, and edits it as he would."""

import io
import subprocess
from copy import deepcopy
from dataclasses import replace

import docx
import pypdfium2
from docx.oxml.ns import qn
from docx.text.paragraph import Paragraph
from PIL import Image

from heatrel.project.files import write_bytes
from heatrel.project.folder import ISSUE, ISSUES, WORK, edits_file
from heatrel.report.compose.volume import compose_template
from heatrel.report.document import Figure
from heatrel.report.document.drawings import WIDTH_MM, Picture, drawing_key
from heatrel.report.document.outline import as_text
from heatrel.report.edits.applying import edited
from heatrel.report.edits.issue import read_issue
from heatrel.report.edits.store import load_edits
from heatrel.report.word.volume import write_docx
from heatrel.run.edits import take_edits
from tests.helpers import program


def png(width=60, height=40, colour="red"):
    saved = io.BytesIO()
    Image.new("RGB", (width, height), colour).save(saved, "PNG")
    return saved.getvalue()


def dated(name, context, cover, templates):
    """A volume of one template, for the `year` in its context."""
    return replace(compose_template(name, context, cover, templates=templates), year=context["year"])


class Desk:
    def __init__(self, folder):
        self.config, self.output = folder / "config.yaml", folder / "outputs"
        self.file, self.store = self.output / "volume.docx", edits_file(self.config)

    def build(self, generated):
        """The steps of a build from composing on, with blanks for the figures. Returns the text."""
        volume, issue = edited(generated, load_edits(self.store), self.store.parent / "pictures", "config")
        for drawing in (block.drawing for block in volume.blocks() if isinstance(block, Figure)):
            if not isinstance(drawing, Picture):
                write_bytes(self.output / f"{drawing_key(drawing)}.png", png(int(WIDTH_MM), round(drawing.height_mm)))
        write_docx(volume, self.file, self.output)
        write_bytes(self.output / ISSUE, issue)
        write_bytes(self.output / WORK / ISSUES / f"{volume.issue}.json.gz", issue)
        self.volume, self.review = volume, [(one.what, one.text) for one in read_issue(self.output / ISSUE)[1].review]
        return as_text(volume).replace("\u00a0", " ")

    def open(self):
        return docx.Document(self.file)

    def take(self, word=None, file=None):
        if word:
            word.save(file or self.file)
        return take_edits(self.config, self.output, file or self.file)


def kinds(desk):
    return [what for what, _ in desk.review]


def through_libreoffice(paths, folder):
    """Open some files and save them again, in place."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    named = {path.rename(folder / f"{number}.docx"): path for number, path in enumerate(paths)}
    command = [program("soffice", "libreoffice"), profile, "--headless", "--convert-to", "docx:MS Word 2007 XML"]
    subprocess.run([*command, "--outdir", folder / "saved", *named], check=True, capture_output=True)
    for copy, path in named.items():
        (folder / "saved" / copy.name).rename(path)


def pdf_text(path):
    with pypdfium2.PdfDocument(path) as pdf:
        return " ".join(" ".join(page.get_textpage().get_text_range() for page in pdf).split())


def text_of(paragraph):
    return "".join(piece.text or "" for piece in paragraph._p.iter(qn("w:t"))).replace("\u00a0", " ")


def find(word, words):
    """The first paragraph with these words, the contents apart."""
    return next(
        one for one in word.paragraphs if words in text_of(one) and not one.style.name.startswith(("toc", "tab"))
    )


def retype(paragraph, old, new):
    """Replace some words that stand in one run."""
    piece = next(one for one in paragraph._p.iter(qn("w:t")) if old in one.text.replace("\u00a0", " "))
    piece.text = piece.text.replace("\u00a0", " ").replace(old, new, 1)
    piece.set(qn("xml:space"), "preserve")


def delete(*things):
    for thing in things:
        thing._element.getparent().remove(thing._element)


def put_after(anchor, *things):
    for thing in reversed(things):
        anchor._element.addnext(thing._element)
    return things[-1]


def type_after(word, anchor, text, style="Body Text"):
    return put_after(anchor, word.add_paragraph(text, style))


def table_after(word, anchor, caption, rows):
    table = word.add_table(len(rows), len(rows[0]))
    for row, texts in zip(table.rows, rows, strict=True):
        for cell, text in zip(row.cells, texts, strict=True):
            cell.text = text
    return put_after(type_after(word, anchor, caption), table)


def picture_after(word, anchor, caption, content):
    holder = type_after(word, anchor, "")
    holder.add_run().add_picture(io.BytesIO(content), docx.shared.Mm(60))
    return type_after(word, holder, caption)


def split(paragraph, before):
    """Press Enter before some words."""
    retype(paragraph, before, f"¶{before}")
    second = put_after(paragraph, Paragraph(deepcopy(paragraph._p), paragraph._parent))
    at = next(place for place, run in enumerate(paragraph.runs) if "¶" in run.text)
    paragraph.runs[at].text, second.runs[at].text = paragraph.runs[at].text.split("¶")
    delete(*paragraph.runs[at + 1 :], *second.runs[:at])
    return second


def join(first, second):
    first.add_run(" ")
    first._p.extend(run._r for run in second.runs)
    delete(second)
