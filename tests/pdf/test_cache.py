"""Shards, the cache of parts, and the same bytes every time."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from pypdf import PdfReader

from heatrel.report.document import DOCUMENT_JSON, Figure, Part
from heatrel.report.document.drawings import DRAWING_JSON, NetworkMap, drawing_key
from heatrel.report.document.on_disk import read_document, read_drawings, write_document
from heatrel.report.pdf import entries, lay_out_share, write_pdf
from tests.pdf import samples

ELSEWHERE = """
from pathlib import Path
from heatrel.report.document import DOCUMENT_JSON
from heatrel.report.pdf import write_pdf
document = DOCUMENT_JSON.validate_json(Path("document.json").read_bytes())
write_pdf(document, Path("volume.pdf"), Path("f"), Path("p"))
"""


def stems(folder):
    return {path.stem for path in folder.iterdir()}


def cache_stems(document):
    return {path.stem for _, path in entries(document, Path())}


def systems(count):
    return [[samples.paragraph(samples.SENTENCE), samples.sections(f"{n}.1", 3)] for n in range(1, count + 1)]


def test_bytes_depend_on_neither_shards_nor_process_nor_folder(tmp_path):
    document, figures, pages = samples.volume(), tmp_path / "figures", tmp_path / "pages"
    files = [path for shard in (2, 0, 1) for path in lay_out_share(document, pages, shard, 3)]
    write_pdf(document, tmp_path / "volume.pdf", figures, pages)
    assert sorted(files) == sorted(pages.iterdir())
    assert len(list(figures.glob("*.pdf"))) == 2

    other = tmp_path / "другая папка"
    other.mkdir()
    (other / "document.json").write_bytes(DOCUMENT_JSON.dump_json(document))
    environment = os.environ | {"PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo", "SOURCE_DATE_EPOCH": "86400"}
    run = subprocess.run([sys.executable, "-c", ELSEWHERE], cwd=other, env=environment, capture_output=True)
    assert run.stderr == b"" and (other / "volume.pdf").read_bytes() == (tmp_path / "volume.pdf").read_bytes()


def test_shards_share_the_parts_evenly_and_none_twice(tmp_path):
    document = samples.document(*systems(5))
    for shard in range(2):
        lay_out_share(document, tmp_path / str(shard), shard, 2)
    first, second = stems(tmp_path / "0"), stems(tmp_path / "1")
    assert len(first) == len(second)
    assert first ^ second == cache_stems(document)


def test_an_edit_lays_out_its_own_part_and_renumbers_the_rest(tmp_path):
    chapters = systems(3)
    write_pdf(samples.document(*chapters), tmp_path / "old.pdf", tmp_path, tmp_path / "pages")
    before = {path: path.stat().st_mtime_ns for path in (tmp_path / "pages").iterdir()}
    edited = samples.document([samples.sections("1.1", 70)], *chapters[1:])
    write_pdf(edited, tmp_path / "new.pdf", tmp_path, tmp_path / "pages")
    write_pdf(edited, tmp_path / "clean.pdf", tmp_path, tmp_path / "clean")
    assert {path: path.stat().st_mtime_ns for path in before} == before
    assert len(stems(tmp_path / "pages")) == 1 + 3 + 1
    assert (tmp_path / "new.pdf").read_bytes() == (tmp_path / "clean.pdf").read_bytes()


def test_a_new_title_keeps_the_chapters_and_a_new_look_keeps_nothing():
    document = samples.document(*systems(2))
    titled = replace(document, cover=replace(document.cover, place="Озёрска"))
    assert len(cache_stems(document) & cache_stems(titled)) == len(cache_stems(document)) * 2 / 3
    for changed in (replace(document, frame="plain"), replace(document, stylesheet="p { color: red }")):
        assert not cache_stems(document) & cache_stems(changed)


def test_fonts_are_stored_once_however_many_parts_there_are(tmp_path):
    def fonts(count):
        write_pdf(samples.document(*systems(count)), tmp_path / "volume.pdf", tmp_path, tmp_path)
        pages = PdfReader(tmp_path / "volume.pdf").pages
        return len({font.idnum for page in pages for font in page["/Resources"]["/Font"].values()})

    assert fonts(6) == fonts(1)


def test_a_document_comes_back_from_its_file_and_each_drawing_once(tmp_path):
    network = NetworkMap(("ТЭЦ", "ТК-1"), ((0, 1),), (0.0, 1.5), (0.0, 2.5))
    maps = [Figure(f"m{value}", "1", "Схема\n\nсети", replace(network, values=(value,))) for value in (0.5, 0.9, 0.5)]
    volume = samples.volume(stylesheet="p {\n\n}")
    document = replace(volume, parts=(*volume.parts, Part(()), Part(tuple(maps))))
    write_document(document, tmp_path / "document.jsonl")
    read = read_document(tmp_path / "document.jsonl")
    drawings = list(map(DRAWING_JSON.validate_json, read_drawings(tmp_path / "document.jsonl")))
    by_key = {drawing_key(drawing): drawing for drawing in drawings}
    assert len(by_key) == len(drawings)
    whole = [replace(one, drawing=by_key[one.drawing.key]) if isinstance(one, Figure) else one for one in read.blocks()]
    assert whole == list(document.blocks())
    assert [len(part.blocks) for part in read.parts] == [len(part.blocks) for part in document.parts]
    assert replace(read, parts=()) == replace(document, parts=())
