"""A firm's own templates, and users' text."""

import base64
import io
import re

import pytest
from PIL import Image

from heatrel.assess.pipeline import assess
from heatrel.project.messages import InputError
from heatrel.project.resources import ROOT
from heatrel.report.compose.volume import compose, compose_template
from heatrel.report.document import Cover, Paragraph, Span
from tests.helpers import pipe, project_of
from tests.volume.proofreading import block, blocks, chapter, text_of

AWKWARD = ["=1+1", "<script>", "{{ 7*7 }} $x_{", "*a* #1", "1. _b_ \\ &amp; `c` [d](e) , $t_1$", "{% raw %}  x"]


def town(name="Имя", method="markov"):
    def named(rows):
        return [row | {"system": name} for row in rows]

    return project_of(
        {"method": {"name": method, "rate": {"initial_per_km_year": 3}}, "title": {"place": name}},
        sections=named([pipe(name, "!", name)]),
        sources=named([{"source": name, "node": "!", "capacity_gcal_h": 9, "backup_power": False}]),
        consumers=named([{"consumer": name, "name": name, "node": name, "heating_gcal_h": 1, "category": 1}]),
        paths=named([{"path": name, "to_node": name}]),
    )


@pytest.fixture(scope="module")
def small():
    return assess(town())


@pytest.fixture
def folder(tmp_path):
    def write(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path

    return write


@pytest.mark.parametrize("method", ["path", "markov"])
def test_users_text_is_printed_as_typed(method):
    """The volume is the one for a harmless name, with the name replaced."""
    harmless = text_of(compose(assess(town("Имярек", method))))
    assert harmless.count("Имярек") > 20
    name = " ".join(AWKWARD if method == "path" else reversed(AWKWARD))
    document = compose(assess(town(name, method)))
    assert text_of(document) == harmless.replace("Имярек", name)
    assert document.cover.place == name


def test_markup_is_the_authors_alone(folder):
    source = '{% macro m(x) %}**{{ x }}**{% endmacro %}\n@own {{ m(x) }} $t_{в}$\n{{ "" }}\n{{ x }}\n.'
    document = compose_template("a.md", {"x": "*1*\n\n# 2"}, Cover("", "", ""), templates=folder({"a.md": source}))
    assert blocks(document) == [
        Paragraph((
            Span("*1*  # 2", bold=True, value="x"), Span(" "), Span("t", italic=True), Span("в", script="sub"),
            Span(" "), Span("*1*  # 2", value="x~2"), Span("."),
        ), id="/own")
    ]  # fmt: skip


def test_files_are_replaced_one_by_one(small, folder):
    picture = io.BytesIO()
    Image.new("RGB", (4, 4)).save(picture, "PNG")
    own = {
        "own/system.md": "\ufeffОбследование системы {{ system.name|quoted }} выполнено.\r\n",
        "underdelivery.md": 'Вступление.\n\n{% include "heatrel/underdelivery.md" %}',
        "citations.yaml": "norms: СП 0.2099",
        "words.yaml": "labels: {table: Табл.}",
        "style.css": "p { color: navy }",
        "logo.png": picture.getvalue(),
        "notes.docx": b"\xff",
    }
    document, usual = compose(small, folder(own)), compose(small)
    assert "Обследование системы «Имя» выполнено." in chapter(document, "Система теплоснабжения")
    assert "приняты по СП 0.2099" in chapter(document, "Общие положения")
    assert (document.labels.table, document.labels.figure) == ("Табл.", "Рисунок")
    assert block(document, "underdelivery-systems") == block(usual, "underdelivery-systems")
    assert document.stylesheet == own["style.css"]
    assert base64.b64decode(document.cover.logo) == own["logo.png"]
    assert usual.cover.logo == ""


def test_a_table_of_ones_own_is_numbered_with_the_rest(small, folder):
    own = 'См. {{ ref("наша") }}.\n{{ table("наша", "Своя", [{"a": 1.5}], [column("a", "А", 2)]) }}'
    assert "См. 2.\n\nТаблица 2 – Своя\nА\n1,50" in text_of(compose(small, folder({"own/summary.md": own})))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("{% if %}", "Expected an expression"),
        ("{{ sistems }}", "sistems"),
        ("{{ 1 / 0 }}", "ZeroDivisionError"),
        ('{{ ref("nowhere") }}', "nowhere"),
        ('## Ещё {{ label("summary") }}', "twice"),
        ('{{ table("t", "Т", results.systems, [column("no_such", "А")]) }}', "no_such"),
        ('{{ table("t", "Т", results.systems, [column("year", "А", "roman")]) }}', "roman"),
        ('{{ figure("f", "Р", "picture.png") }}', "ValidationError"),
        ('{% call formula("f") %}\\frac{1{% endcall %}', "frac"),
        ('{% include "absent.md" %}', "absent.md"),
        ('{% include "../config.yaml" %}', "config.yaml"),
        ("{{ settings.__class__ }}", "unsafe"),
        ("{{ settings.parse_file }}", "unsafe"),
        ("{{ chapters.data.pd }}", "no longer use `chapters`"),
        ("{% if false %}{{ abridged }}{% endif %}", "no longer use `abridged`"),
        ('{{ results.systems.eval("1") }}', "unsafe"),
        ('{{ results.systems["year"].values }}', "unsafe"),
    ],
)
def test_a_fault_is_reported_with_its_file_and_line(small, folder, line, cause):
    templates = folder({"own/summary.md": f"Текст.\n\n{line}\n"})
    with pytest.raises(InputError) as refusal:
        compose(small, templates)
    (finding,) = refusal.value.findings
    assert (finding.file, finding.row) == (str(templates / "own" / "summary.md"), 3)
    assert cause in finding.message.en


def test_all_copies_that_use_a_withdrawn_name_are_refused_at_once_with_the_upgrade_step(small, folder):
    """This volume has no chapter on changes, but next year's will. A spare copy that is never run does no harm."""
    old = "Текст.\n{{ chapters.data.totals(assessed) }}\n{{ abridged }}"
    templates = folder({"changes.md": old, "data.md": old, "прежние/spare.md": old})
    with pytest.raises(InputError) as refusal:
        compose(small, templates)
    for name, finding in zip(["changes.md", "data.md"], refusal.value.findings, strict=True):
        assert (finding.file, finding.row) == (str(templates / name), 2)
        assert all(f'{{% include "heatrel/{name}" %}}' in finding.message(lang) for lang in ("en", "ru"))


def test_a_withdrawn_name_is_found_in_an_included_file_and_is_free_for_a_firms_own_variable(small, folder):
    own = {"own/data.md": '{% include "наше.md" %}', "наше.md": "{% set chapters = 7 %}Глав {{ chapters }}."}
    assert "Глав 7." in text_of(compose(small, folder(own)))
    with pytest.raises(InputError, match=r"наше\.md.*no longer use `chapters`"):
        compose(small, folder({"наше.md": "{{ chapters.data }}"}))


def test_a_copy_that_the_built_in_text_has_outgrown_is_named(small, folder):
    templates = folder({"columns.md": "{% set unused = 1 %}"})
    with pytest.raises(InputError, match=r"line \d+ of the built-in \w+\.md fails .*take the copies out") as refusal:
        compose(small, templates)
    assert refusal.value.findings[0].file == str(templates / "columns.md")


def test_every_documented_call_filter_and_name_can_be_used(small, folder):
    page = (ROOT / "docs" / "templates.md").read_text(encoding="utf-8").partition("## Calls")[2]

    def listed(header, place, pattern):
        rows = page.partition(header)[2].partition("\n\n")[0].splitlines()[2:]
        return {name for row in rows for name in re.findall(pattern, row.split(" | ")[place])}

    names = listed("| call |", 0, r"(\w+)\(") | listed("| name |", 0, r"`(\w+)`")
    filters = listed("| column `format` |", -2, r"`(\w+)")
    assert len(names) > 35 and len(filters) > 10
    lines = [f"{{{{ 'нет {name}' if {name} is undefined else '' }}}}" for name in sorted(names)]
    lines += [f"{{{{ '' if '{name}' is filter else 'нет {name}' }}}}" for name in sorted(filters)]
    document = compose(small, folder({"own/system.md": "Начало " + "".join(lines) + "конец."}))
    assert "Начало конец." in text_of(document)


def test_a_template_cannot_write_a_file(small, folder, tmp_path):
    target = tmp_path / "written.csv"
    with pytest.raises(InputError, match="unsafe"):
        compose(small, folder({"own/data.md": f'{{{{ results.systems.to_csv("{target.as_posix()}") }}}}'}))
    assert not target.exists()


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"conclusion.md": "Текст."}, "did you mean conclusions.md"),
        ({"citations.yaml": "basis: [a"}, "YAML"),
        ({"citations.yaml": "basis: один документ"}, "basis"),
        ({"logo.png": "text"}, "PNG"),
        ({"web/map.js": "showWhole();"}, "web/page.css"),
        ({"underdelivery.md": "# Недоотпуск"}, "underdelivery"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused(small, folder, files, cause):
    with pytest.raises(InputError, match=cause):
        compose(small, folder(files))


def test_a_missing_folder_is_refused(small, tmp_path):
    with pytest.raises(InputError, match=r"report\.templates"):
        compose(small, tmp_path / "absent")
