"""A firm's stylesheet and logo, and the errors that the writer explains."""

import base64
import io
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from PIL import Image

from heatrel.project.messages import InputError
from heatrel.report.document import Formula
from tests.pdf import samples
from tests.pdf.reading import MM, printed

CHAPTER = [samples.paragraph("Проза."), samples.table("1.1", [["Ю", "Я"]], failing=((0, 1),))]


def letter(page, text):
    return next(char for char in page.body.chars if char["text"] == text)


def picture(kind):
    file = io.BytesIO()
    Image.new("RGB", (2000, 500), "navy").save(file, kind)
    return file.getvalue()


def with_logo(content):
    return samples.document(CHAPTER, cover=replace(samples.COVER, logo=base64.b64encode(content).decode()))


def test_a_few_rules_restyle_the_prose_the_tables_and_the_frame(tmp_path):
    stylesheet = """
        @page gost { margin-left: 40mm }
        h1 { color: blue } table { font-size: 11pt }
        th, td { border: 0.9pt solid red } td.failing { background: yellow } .frame { border-color: lime }
    """
    _, contents, page = printed(samples.document(CHAPTER, stylesheet=stylesheet), tmp_path)
    assert letter(page, "Г")["non_stroking_color"] == letter(contents, "С")["non_stroking_color"] == (0, 0, 1)
    assert letter(page, "П")["size"] == pytest.approx(12)
    assert letter(page, "Ю")["size"] == pytest.approx(11)
    assert {(line["stroking_color"], round(line["linewidth"], 2)) for line in page.body.lines} == {((1, 0, 0), 0.9)}
    assert min(line["x0"] for line in page.body.lines) == pytest.approx(40 * MM, abs=0.01)
    assert (1, 1, 0) in [rect["non_stroking_color"] for rect in page.body.rects]
    assert {line["stroking_color"] for line in page.whole.lines} == {(1, 0, 0), (0, 1, 0)}


def test_tables_are_never_set_below_8_pt(tmp_path):
    page = printed(samples.document(CHAPTER, stylesheet="table { font-size: 5pt }"), tmp_path)[2]
    assert letter(page, "Ю")["size"] == pytest.approx(8)


def test_a_stylesheet_fetches_nothing_from_a_server_or_the_disk(tmp_path):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    (tmp_path / "red.css").write_text("p { color: red }", encoding="utf-8")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        site = f"http://127.0.0.1:{server.server_port}"
        stylesheet = f"""
            @import url("{site}/a.css"); @import url("{(tmp_path / "red.css").as_uri()}");
            @font-face {{ font-family: Firm; src: url("{site}/a.ttf") }}
            h1 {{ background: url("{site}/a.png"); color: blue }}
        """
        try:
            page = printed(samples.document(CHAPTER, stylesheet=stylesheet), tmp_path)[2]
        finally:
            server.shutdown()
    assert asked == []
    assert letter(page, "Г")["non_stroking_color"] == (0, 0, 1)
    assert letter(page, "П")["non_stroking_color"] == (0, 0, 0)


@pytest.mark.parametrize("kind", ["PNG", "JPEG"])
def test_the_logo_is_on_the_title_page_in_its_own_proportions(kind, tmp_path):
    [logo] = printed(with_logo(picture(kind)), tmp_path)[0].body.images
    assert (logo["width"], logo["height"]) == pytest.approx((70 * MM, 17.5 * MM), abs=0.1)


@pytest.mark.parametrize(
    ("document", "code"),
    [
        (with_logo(b"not a picture"), "bad_logo"),
        (with_logo(picture("PNG")[:900]), "bad_logo"),
        (samples.document([Formula("e", "1.1", r"\frac{a")]), "bad_formula"),
        (samples.document([Formula("e", "1.1", r"\,")]), "bad_formula"),
        (samples.document(CHAPTER, stylesheet="@page gost { margin: 10mm }"), "bad_stylesheet"),
        (samples.document(CHAPTER, stylesheet="@page gost-landscape { margin: 90mm }"), "bad_stylesheet"),
        (samples.document(CHAPTER, stylesheet="table { display: none }"), "bad_stylesheet"),
        (samples.document(CHAPTER, stylesheet="td { font-size: 0 }"), "bad_stylesheet"),
    ],
)
def test_what_cannot_be_printed_is_refused(document, code, tmp_path):
    with pytest.raises(InputError) as raised:
        printed(document, tmp_path)
    assert [finding.code for finding in raised.value.findings] == [code]
    assert not (tmp_path / "volume.pdf").exists()
