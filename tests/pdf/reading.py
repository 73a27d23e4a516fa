"""Reading a PDF back with pdfplumber, which shares no code with the writer."""

import re
from dataclasses import dataclass
from functools import cached_property
from io import BytesIO

import pdfplumber

from heatrel.report.pdf import write_pdf

MM = 72 / 25.4
MARGINS_MM = {
    ("gost", False): (13, 10, 25, 25),
    ("gost", True): (11, 10, 24, 25),
    ("plain", False): (22, 12, 20, 25),
    ("plain", True): (22, 15, 17, 20),
}


def squeezed(text):
    return re.sub(r"\s", "", text)


@dataclass
class Page:
    whole: pdfplumber.page.Page
    frame: str

    @property
    def landscape(self):
        return self.whole.width > self.whole.height

    @cached_property
    def body(self):
        """What lies wholly within the margins. A letter's box hangs a little below its line."""
        top, right, bottom, left = (mm * MM for mm in MARGINS_MM[self.frame, self.landscape])
        if self.frame == "gost" and self.whole.page_number == 2:
            bottom = 50 * MM
        width, height = self.whole.width, self.whole.height
        return self.whole.within_bbox((left - 0.5, top - 0.5, width - right + 0.5, height - bottom + 4))

    @cached_property
    def lines(self):
        return self.body.extract_text().replace("\u00a0", " ").splitlines()

    @property
    def text(self):
        return " ".join(self.lines)

    @cached_property
    def margin_text(self):
        """The letters outside the margins, in the order in which they were drawn, without spaces."""
        inside = set(map(id, self.body.chars))
        return squeezed("".join(char["text"] for char in self.whole.chars if id(char) not in inside))

    @cached_property
    def tables(self):
        """Found from the rules on the page."""
        found = self.body.extract_tables({"vertical_strategy": "lines_strict", "horizontal_strategy": "lines_strict"})
        return [[[(cell or "").replace("\n", " ") for cell in row] for row in rows] for rows in found]


def printed(document, folder):
    """The pages of the document's PDF, which is left as `volume.pdf` in the folder."""
    write_pdf(document, folder / "volume.pdf", folder / "figures", folder / "pages")
    return [Page(page, document.frame) for page in pdfplumber.open(BytesIO((folder / "volume.pdf").read_bytes())).pages]


def assert_only_the_frame_is_in_the_margins(pages, cover):
    stamp, changes = "Инв.№подл.Подп.идатаВзам.инв.№", "Изм.Кол.уч.Лист№док.Подп.Дата"
    for number, page in enumerate(pages, 1):
        if page.frame == "gost":
            block = f"{changes}{cover.code}Лист{number}"
            if number == 2:
                title = f"{cover.scheme}.{cover.place}.{cover.volume}"
                block = f"{changes}Разраб.Пров.Н.контр.Утв.{cover.code}{title}СтадияЛистЛистов"
                block += f"{len(pages)}{cover.contractor}2"
            assert page.margin_text == stamp + (squeezed(block) if number > 1 else "")
        else:
            title = f"{cover.scheme}.{cover.place}.{cover.volume}{number}"
            assert page.margin_text == (squeezed(title) if number > 1 else "")
        assert all(char["x0"] > 0 and char["x1"] < page.whole.width - 5 * MM for char in page.whole.chars)
