"""A project that is one workbook, its launcher, and what the set-up leaves for a newcomer."""

import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from pandas.testing import assert_frame_equal

import make
from heatrel.cli import main
from heatrel.ingest.config import load_settings
from heatrel.ingest.formats.settings_rows import SHEET, setting_rows
from heatrel.ingest.forms import blank, first_projects, launcher
from heatrel.ingest.load import load_project
from heatrel.project.messages import InputError
from heatrel.project.resources import examples
from tests.ingest.support import CORE, ROWS, workbook

FILLED = [
    ["Базовый год", 2024],
    ["Отопительный период, сут", 218],
    ["Расчётная температура для отопления, °C", "−32"],
    ["Средняя температура отопительного периода, °C", "-6,5"],
    ["Абсолютная минимальная температура, °C", -48],
]


def typed(tmp_path, rows):
    sheets = {SHEET: [["Параметр", "Значение"], *rows], "Участки": [CORE, *ROWS]}
    workbook(sheets | {"Источники": [["source", "node"], ["Котельная", "Котельная"]]}).save(tmp_path / "town.xlsx")
    return tmp_path / "town.xlsx"


@pytest.mark.parametrize("name", ["volzhsky", "district", "kyshtym-as-published"])
def test_an_example_is_the_same_project_as_one_workbook(tmp_path, name):
    (tmp_path / "town.xlsx").write_bytes(blank.example_workbook(examples()[name]))
    one, usual = (load_project(config)[0] for config in (tmp_path / "town.xlsx", examples()[name]))
    assert one.settings.model_dump(exclude={"inputs"}) == usual.settings.model_dump(exclude={"inputs"})
    for table in ("sections", "consumers", "sources", "measures"):
        columns = [column for column in usual.inputs[table] if column not in ("file", "sheet", "row")]
        assert_frame_equal(one.inputs[table][columns], usual.inputs[table][columns])


def test_every_setting_has_a_russian_name_of_its_own():
    names = [row.name for row in setting_rows().values()]
    assert [name for name in names if name.isascii() or names.count(name) > 1] == []


def test_settings_are_read_as_people_type_them(tmp_path):
    more = [["Расчётные годы", "2024, 2029; 2034"], ["предельный срок эксплуатации, лет ", "нет"]]
    settings = load_settings(typed(tmp_path, FILLED + more))
    assert (settings.climate.design_temp_c, settings.climate.mean_temp_c) == (-32, -6.5)
    assert list(settings.horizons) == [2024, 2029, 2034] and settings.method.rate.age_cap is None


@pytest.mark.parametrize(
    ("row", "code"),
    [
        (["Расчетные года", "2030"], "unknown_setting"),
        (["Базовый год", 2025], "repeated_setting"),
        (["Норматив для тепловой сети", "много"], "bad_setting"),
    ],
)
def test_a_bad_setting_is_refused_with_its_sheet_and_row(tmp_path, row, code):
    with pytest.raises(InputError) as caught:
        load_settings(typed(tmp_path, [*FILLED, row]))
    assert [(f.code, f.sheet, f.row) for f in caught.value.findings] == [(code, SHEET, 7)]


def test_messages_call_a_setting_by_the_name_of_its_row(tmp_path, capsys):
    for rows, name in ((FILLED[1:], "«Базовый год»"), (FILLED[:-1], "«Абсолютная минимальная температура, °C»")):
        assert main(["check", str(typed(tmp_path, rows)), "--lang", "ru"]) == 2
        assert name in capsys.readouterr().out


def test_the_first_projects_are_written_once_and_follow_a_moved_program(tmp_path):
    first_projects.provide(tmp_path)
    book = tmp_path / "Мой город" / "Мой город.xlsx"
    assert SHEET in openpyxl.load_workbook(book, read_only=True).sheetnames
    own, edited = book.with_name(launcher.NAME), tmp_path / "Образец" / launcher.NAME
    book.write_bytes(b"filled in")
    own.write_bytes(launcher.script(launcher.NAME, book.name, "D:/Старая папка 100%/python.exe"))
    edited.write_bytes(mine := own.read_bytes() + b"rem mine\r\n")
    first_projects.provide(tmp_path)
    assert (book.read_bytes(), edited.read_bytes()) == (b"filled in", mine)
    assert f'set "PYTHON={sys.executable}"' in own.read_bytes().decode("cp866")


@pytest.mark.parametrize(("folder", "page"), [("Схемы 5%", "cp866"), ("Қала «1»", "utf-8")])
def test_the_launcher_is_written_in_a_code_page_that_holds_its_names(folder, page):
    text = launcher.script(launcher.NAME, "Город.xlsx", f"{folder}/python.exe").decode(page)
    assert folder.replace("%", "%%") in text and f"chcp {866 if page == 'cp866' else 65001}" in text


@pytest.mark.skipif(sys.platform == "win32", reason="an environment has no links there")
def test_an_environment_that_the_user_made_is_taken_over(tmp_path, monkeypatch):
    monkeypatch.setattr(make, "VENV", tmp_path / ".venv")
    make.venv.create(make.VENV, symlinks=True)
    make.create_environment()
    assert (make.site_packages() / "pip").is_dir()


def test_the_environment_finds_the_source_by_a_path_that_every_code_page_reads(tmp_path, monkeypatch):
    root = tmp_path / "Схемы ИТП"
    monkeypatch.setattr(make, "ROOT", root)
    monkeypatch.setattr(make, "VENV", root / ".venv")
    make.venv.create(make.VENV, symlinks=sys.platform != "win32")
    (root / "workflow").mkdir()
    (root / "workflow" / "found_here.py").touch()
    link = make.site_packages() / "_editable_impl_heatrel.pth"
    link.write_text(str(root / "workflow"), encoding="utf-8")
    make.escape_editable_path()
    assert link.read_bytes().isascii()
    subprocess.check_call([make.python_in(make.VENV), "-I", "-c", "import found_here"])


def test_the_environment_moves_out_of_a_folder_whose_name_would_split_a_search_path():
    assert make.environment_for(Path("/Схемы")) == Path("/Схемы/.venv")
    assert os.pathsep not in str(make.environment_for(Path(f"/Схемы{os.pathsep} 2026")).relative_to(Path.home().anchor))
