"""The docs' commands run, their settings are valid, and their links lead somewhere."""

import doctest
import re

import pandas as pd
import pytest
import yaml

from heatrel.cli import main
from heatrel.ingest.reading import load_reading
from heatrel.project.settings import Settings
from heatrel.report.compose.volume import compose
from tests.helpers import BASE, ROOT, heatrel
from tests.volume.proofreading import chapter

PAGES = sorted([ROOT / "README.md", ROOT / "CHANGELOG.md", *(ROOT / "docs").rglob("*.md")])


def fenced(page, *languages):
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    return [(language, body) for language, body in blocks if language in languages]


def test_the_manuals_commands_lead_from_an_example_to_its_second_year(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, body in fenced(ROOT / "docs" / "ru" / "terminal.md", "sh", "csv"):
        if language == "csv":
            (tmp_path / "Выполнено.csv").write_text(body, encoding="cp1251")
            continue
        for _, *words in map(str.split, body.splitlines()):
            if words[0] == "build":
                done = heatrel(*words, "--only", "results", cwd=tmp_path)
                assert done.returncode == 0, done.stderr
            else:
                assert main(words) == 0, words

    changes = pd.read_csv(tmp_path / "Пример-2027" / "outputs" / "results" / "change_sections.csv")
    assert changes[["new_section", "change"]].to_numpy().tolist() == [["1-6", "relaid"]]
    assert (tmp_path / "Сравнение" / "changes.pdf").exists()
    assert (tmp_path / "Замечания.xlsx").exists()


def test_every_setting_in_the_docs_is_valid(tmp_path):
    samples = [yaml.safe_load(body) for page in PAGES for _, body in fenced(page, "yaml")]
    assert len(samples) > 10
    for sample in samples:
        if sample.keys() <= {"tables", "accepted"}:
            (tmp_path / "reading.yaml").write_text(yaml.safe_dump(sample), encoding="utf-8")
            load_reading(tmp_path / "config.yaml")
        else:
            Settings.model_validate(BASE | sample)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_to_files(page):
    # Markup that is shown as code is no link.
    prose = re.sub(r"(?s:```.*?```)|`[^`\n]*`", "", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_section_that_the_architecture_follows_has_those_figures(monkeypatch, assessed):
    monkeypatch.chdir(ROOT)
    page = ROOT / "docs" / "architecture.md"
    session = "".join(body for _, body in fenced(page, "python") if body.startswith(">>>"))
    failed, attempted = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(session, {}, "", "", 0))
    assert attempted > 5 and not failed
    sentence = re.search(r"^> (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)[1].replace("*", "")
    assert sentence in " ".join(chapter(compose(assessed("arkhangelsk")), "Система теплоснабжения").split())
