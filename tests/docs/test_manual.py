"""The Russian manual is enough by itself, and names what the workbench really shows."""

import io
import re

import pandas as pd
import pytest
import yaml

from heatrel.assess.preflight import preflight
from heatrel.cli import main
from heatrel.ingest.formats.settings_rows import setting_rows
from heatrel.ingest.load import load_project
from heatrel.project.messages.log import codes
from heatrel.project.model import Assessed
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.progress import measure_progress
from heatrel.versions.stored import read_folder
from tests.helpers import ROOT, heatrel
from tests.workbench.visitor import Visitor

MANUAL = ROOT / "docs" / "ru"
PAGES = {page: page.read_text(encoding="utf-8") for page in sorted(MANUAL.rglob("*.md"))}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(MANUAL).as_posix())


def links(page):
    """Each link's file and the heading in it. Markup that is shown as code is no link."""
    prose = re.sub(r"(?s:```.*?```)|`[^`\n]*`", "", PAGES[page])
    found = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose)
    return [((page.parent / (file or page.name)).resolve(), heading) for file, heading in found]


def quoted(stars):
    """What the manual puts in «» between so many asterisks: two for a label, one for a part of a message."""
    pattern = rf"(?<!\*)\*{{{stars}}}«(.+?)»\*{{{stars}}}(?!\*)"
    return {words for text in PAGES.values() for words in re.findall(pattern, " ".join(text.split()))}


def workbench_source():
    paths = [*(ROOT / "templates/web/workbench").iterdir(), *(ROOT / "workflow/heatrel/workbench").rglob("*.py")]
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


@each_page
def test_links_stay_in_the_russian_manual_and_reach_their_headings(page):
    for target, heading in links(page):
        assert target in PAGES or target.parent == MANUAL / "pictures"
        if heading:
            titles = re.findall(r"(?m)^#+ (.*)", PAGES[target])
            assert heading in {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


def test_the_contents_name_every_page_and_every_picture_is_shown():
    assert {target for target, _ in links(MANUAL / "README.md")} == PAGES.keys() - {MANUAL / "README.md"}
    taken = re.findall(r'take\("(.+)"\)', (ROOT / "docs" / "screens.py").read_text(encoding="utf-8"))
    shown = {target.stem for page in PAGES for target, _ in links(page) if target.suffix == ".png"}
    assert shown == set(taken) == {path.stem for path in (MANUAL / "pictures").iterdir()}


def test_only_one_page_speaks_of_commands_and_yaml():
    telling = [page.name for page, text in PAGES.items() if re.search(r"(?i)yaml|heatrel [a-z]+|[ `]--[a-z]", text)]
    assert telling == ["terminal.md"]


def test_every_label_that_is_quoted_is_on_the_page():
    # A label is a whole text between tags, quotes or placeholders, so its mention in a hint does not count.
    labels = {piece.strip(" «»:,—↶") for piece in re.split(r'[<>{}"`$\n]', workbench_source())}
    labels |= {words for row in setting_rows().values() for words in (row.name, row.group, *row.choices.values())}
    for file, key in (("exports.yaml", "web"), ("words.yaml", "scenario")):
        words = yaml.safe_load((ROOT / "templates" / file).read_text(encoding="utf-8"))[key]
        labels |= set(map(str, words.values()))
    assert len(quoted(2)) > 100
    assert quoted(2) - labels == set()


def test_every_message_that_is_quoted_is_given():
    files = ("ingest/forms/launcher.py", "project/messages/__init__.py")
    own = [(ROOT / "workflow/heatrel" / file).read_text(encoding="utf-8") for file in files]
    said = "\n".join([workbench_source(), *own, *(entry["ru"] for entry in codes().values())])
    assert len(quoted(1)) > 10
    assert [words for words in quoted(1) if words not in said] == []


def test_the_table_of_variants_closes_a_boiler_house(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    page, book = PAGES[MANUAL / "variants.md"], io.BytesIO()
    lines = re.search(r"\| Вариант \|.*?(?=\n\n)", page, re.DOTALL)[0].splitlines()
    headings, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    pd.DataFrame(rows, columns=headings).to_excel(book, index=False)
    visitor = Visitor(tmp_path / "Проекты")
    visitor.do("projects/example", example="stations")
    visitor.do("files", files={"Мероприятия.xlsx": book.getvalue()})
    done = heatrel("build", visitor.config, "--cores", 1, "--only", "results")
    assert done.returncode == 0, done.stderr
    assert main(["actualise", str(visitor.config), str(tmp_path / "2029"), "--year", "2029", "--done", "measures"]) == 0

    south = pd.read_csv(visitor.desk.output / "results" / "variants.csv").query("year == 2031 and system == 'Юг'")
    closed, kept = (f"{value:.4f}".replace(".", ",") for value in south["network_probability"])
    assert f"равна {closed} при закрытии и {kept} при сохранении" in " ".join(page.split())
    assert south["cost"].tolist() == [44e6, 22e6]
    old, new = read_folder(visitor.desk.output), load_project(tmp_path / "2029" / "config.yaml")[0]
    inputs, progress = new.inputs, measure_progress(Matching(old, Assessed(new.settings, new.inputs, {})))
    assert [row["progress"] for row in progress] == ["done"] * 3
    assert [finding.code for finding in preflight(new) if "П-1" in finding.message.en] == ["link_kept_open"]
    assert inputs["sources"]["until_year"].dropna().tolist() == [2028]
    assert "П-1" in inputs["sections"]["section"].tolist() and inputs["measures"].empty
