"""Draw the docs' pictures from the product itself: `python docs/pictures.py`. It needs Graphviz's `dot`."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pypdfium2

from heatrel.project.resources import examples

DOCS = Path(__file__).parent
# Words that find the pages of the district's volume that the README shows.
PAGES = {"page-1.png": "Что делать.", "page-2.png": "Рисунок 11.1 –"}


def build(folder: str, *arguments: str) -> bytes:
    command = [
        sys.executable,
        "-m",
        "heatrel",
        "build",
        str(examples()["district"]),
        "-o",
        folder,
        "--cores",
        "1",
        *arguments,
    ]
    return subprocess.check_output(command)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        build(folder, "--only", "pdf")
        pages = list(pypdfium2.PdfDocument((Path(folder) / "volume.pdf").read_bytes()))
        for name, words in PAGES.items():
            page = next(page for page in pages if words in " ".join(page.get_textpage().get_text_range().split()))
            page.render(scale=1.3).to_pil().quantize(64).save(DOCS / name, optimize=True)
        if not shutil.which("dot"):
            sys.exit("The pages are drawn. Install Graphviz to draw the workflow too.")
        graph = build(folder, "--", "--rulegraph")
        # Nearly every rule reads the project, so only the edges that no longer route implies are drawn.
        graph = subprocess.check_output(["tred"], input=graph)
        subprocess.run(["dot", "-Tsvg", "-o", DOCS / "dag.svg"], input=graph, check=True)


if __name__ == "__main__":
    main()
