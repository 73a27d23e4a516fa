"""A small town, and ways of saving it and reading it back."""

import csv
import io
import struct

import openpyxl
import pytest

from heatrel.ingest.load import load_project
from heatrel.project.messages import InputError

CONFIG = """base_year: 2024
climate: {season_h: 5232, design_temp_c: -32, mean_temp_c: -6.5, min_temp_c: -48, below_design_h: 50}
"""
SECTIONS = """section,from_node,to_node,length_m,diameter_m,year_laid
1,Котельная,ТК-1,120,0.207,2001
2,ТК-1,ТК-2,1250.5,0.15,1995
3,ТК-2,ТК-3,35,0.1,2010
"""
SOURCES = "source,system,node\nКотельная,Центр,Котельная\n"
CORE = ["section", "from_node", "to_node", "length_m", "diameter_m", "year_laid"]
ROWS = [
    ["1", "Котельная", "ТК-1", 120, 0.207, 2001],
    ["2", "ТК-1", "ТК-2", 1250.5, 0.15, 1995],
    ["3", "ТК-2", "ТК-3", 35, 0.1, 2010],
]


class Town:
    """A project folder. A file given as `sections_xlsx=…` is sections.xlsx, and one with no suffix is CSV."""

    def __init__(self, folder):
        self.folder, self.config = folder, folder / "config.yaml"

    def write(self, settings="", **files):
        self.config.write_text(CONFIG + settings, encoding="utf-8")
        stems = {name.split("_")[0] for name in files}
        defaults = {name: text for name, text in (("sections", SECTIONS), ("sources", SOURCES)) if name not in stems}
        for name, content in (defaults | files).items():
            if content is not None:
                path = self.folder / (name.replace("_", ".") if "_" in name else f"{name}.csv")
                path.write_bytes(content.encode() if isinstance(content, str) else content)
        return self.config

    def load(self, settings="", **files):
        self.project, self.findings = load_project(self.write(settings, **files))
        return self

    def refused(self, settings="", **files):
        """The code and row of each error."""
        with pytest.raises(InputError) as caught:
            self.load(settings, **files)
        self.findings = caught.value.findings
        return [(f.code, f.row) for f in self.findings if f.severity == "error"]

    def rows(self, table="sections", columns=CORE):
        return self.project.inputs[table][columns].to_numpy().tolist()

    def column(self, table, name):
        return self.project.inputs[table][name].tolist()

    @property
    def codes(self):
        return {finding.code for finding in self.findings}

    def finding(self, code):
        return next(finding for finding in self.findings if finding.code == code)

    def said(self, code):
        return self.finding(code).message.en


def as_csv(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def as_dbf(names, rows, encoding="cp866", driver=0x26, deleted=()):
    """A dBase III file, laid out by hand from the format's description."""
    kinds = ["C" if isinstance(value, str) else "N" for value in rows[0]]
    header = struct.pack("<4BIHH17xB2x", 3, 124, 1, 1, len(rows), 33 + 32 * len(names), 1 + 40 * len(names), driver)
    fields = [
        struct.pack("<11sc4xBB14x", n.encode(), k.encode(), 40, 3 * (k == "N"))
        for n, k in zip(names, kinds, strict=True)
    ]
    records = [
        (b"*" if i in deleted else b" ") + b"".join(str(value).encode(encoding).ljust(40) for value in row)
        for i, row in enumerate(rows)
    ]
    return b"".join([header, *fields, b"\r", *records, b"\x1a"])
