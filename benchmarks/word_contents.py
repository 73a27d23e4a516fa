"""How many entries of the Word file's contents and lists name the page on which LibreOffice prints them.

python -m benchmarks.word_contents outputs/volume.docx [more.docx]
"""

import argparse
import re
import subprocess
import tempfile
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

import pypdfium2

_W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text)


def wrong_entries(docx: Path, printed: Path) -> tuple[list[str], int]:
    """The entries whose page in the printed PDF does not hold them, and the number of all entries."""
    with pypdfium2.PdfDocument(printed.read_bytes()) as pdf:
        pages = [_letters(page.get_textpage().get_text_range()) for page in pdf]
    with ZipFile(docx) as archive:
        links = ElementTree.fromstring(archive.read("word/document.xml")).iter(f"{_W}hyperlink")
    entries = [[text.text or "" for text in link.iter(f"{_W}t")] for link in links]
    wrong = [
        f"{title}: {page}" for title, page in entries if _letters(title) not in "".join(pages[int(page) - 1 :][:1])
    ]
    return wrong, len(entries)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    for docx in parser.parse_args().files:
        with tempfile.TemporaryDirectory() as folder:
            profile = f"-env:UserInstallation={Path(folder, 'profile').as_uri()}"
            command = ["soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", folder, str(docx)]
            subprocess.run(command, check=True, capture_output=True)
            wrong, count = wrong_entries(docx, Path(folder, f"{docx.stem}.pdf"))
        print(f"{docx}: {count - len(wrong)} of {count} entries are right", *wrong[:5], sep="\n  ")


if __name__ == "__main__":
    main()
