import subprocess
import sys

import pytest

from heatrel.ingest.config import load_settings
from heatrel.ingest.locate import beside, input_files
from heatrel.project.messages import InputError


@pytest.fixture
def read(tmp_path):
    def settings(text, encoding="utf-8"):
        (tmp_path / "config.yaml").write_bytes(text.encode(encoding))
        return load_settings(tmp_path / "config.yaml")

    return settings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1251", "cp866"])
def test_encodings(read, encoding):
    assert read("base_year: 2024\r\ntitle: {place: Город Кыштым}\r\n", encoding).title.place == "Город Кыштым"


def test_values_as_people_type_them(read):
    settings = read(
        "base_year: 2024\nage_offset_years: 0,8\nnorms:\nfailure_scenarios: [1.10, 007]\n"
        "title: {code: 0123, place: no, date: 2024-05-01}\nclimate:\n  season_h: 5 232\n  design_temp_c: −32\n"
        "method:\n  name: Path\n  repair: {fitted: да}\n  rate: {age_cap: null, initial_per_km_year: 1e-2}\n"
    )
    assert (settings.age_offset_years, settings.climate.season_h, settings.climate.design_temp_c) == (0.8, 5232, -32)
    assert (settings.title.code, settings.title.place, settings.title.date) == ("0123", "no", "01.05.2024")
    assert [scenario.section for scenario in settings.failure_scenarios] == ["1.10", "007"]
    assert (settings.method.name, settings.method.repair.fitted) == ("path", True)
    assert (settings.method.rate.age_cap, settings.method.rate.initial_per_km_year) == (None, 0.01)


def test_anchors_and_merges(read):
    text = "base_year: 2024\nmethod:\n  repair:\n    default: &d {a: 6, b: 1}\n    tunnel: {<<: *d, a: 7}\n"
    tunnel = read(text).method.repair.tunnel
    assert (tunnel.a, tunnel.b) == (7, 1)


@pytest.mark.parametrize("written", [r"data\tables", r'"data\tables"', r"'data\tables'", r'"data\\tables"'])
def test_windows_paths(read, tmp_path, written):
    settings = read(f"base_year: 2024\ninputs: {written}\n")
    assert beside(tmp_path / "config.yaml", settings.inputs) == tmp_path / "data" / "tables"


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(f"a{i}: &a{i} [{f'*a{i - 1}, ' * 9}]\n" for i in range(1, 12))


@pytest.mark.parametrize(
    ("text", "code", "line", "words"),
    [
        ("method:\n  nmae: path", "unknown_setting", 3, "“name”"),
        ("beta_h: 30", "unknown_setting", 2, "buildings.beta_h"),
        ("method: {name: markow}", "bad_setting", 2, "“markov”"),
        ("norms:\n  network: 90", "bad_setting", 3, "at most 1"),
        ("age_offset_years: .nan", "bad_setting", 2, "a number"),
        ("climate:\n  season_h: 5,232", "bad_setting", 3, "a number"),
        ("buildings: {min_temp_c: 20}", "bad_setting", 2, "below indoor_temp_c"),
        ("horizons: [2020]", "bad_setting", None, "before base_year"),
        ("\nbase_year: 2025", "repeated_setting", 3, "line 1"),
        ("buildings: {beta_h: 32,5}", "config_comma", 2, "decimal point"),
        ("method:\n  rate:\n    alpha_at: {29: 1,2}", "config_comma", 4, "decimal point"),
        ("title:\n\tplace: x", "config_syntax", 3, "tabs"),
        ("title:\n  volume: Глава: 11", "config_syntax", 3, "colon"),
        ("horizons: [2024\nnorms: {}", "config_syntax", 2, "brackets"),
        ("columns: {sections: {L: lenght_m}}", "unknown_column", 2, "length_m"),
        ("columns: {sectoins: {L: length_m}}", "unknown_setting", 2, "sections"),
        ("title: " + "[" * 5000, "config_too_complex", 2, "32"),
        ("title: &t [*t]", "config_too_complex", 2, "32"),
        (BOMB, "config_too_complex", 2, "50000"),
        ("#" * 2**20, "file_too_large", None, "1 MB"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_faults_name_their_line(read, text, code, line, words):
    with pytest.raises(InputError) as caught:
        read("base_year: 2024\n" + text)
    (finding,) = caught.value.findings
    assert (finding.code, finding.file, finding.row) == (code, "config.yaml", line)
    assert words in finding.message.en
    assert any("а" <= letter <= "я" for letter in finding.message.ru)


@pytest.mark.parametrize(
    "text", ["", "- 1", "words", "? [1]\n: 2", "a: \x07", "a: *b", "a: 1\n---\nb: 2", "base_year:"]
)
def test_what_is_no_config_is_refused(read, text):
    with pytest.raises(InputError):
        read(text)


def test_input_files_are_those_that_are_read(town):
    config = town.write(printed="a,b", results_xlsx=b"", Задвижки_dbf=b"", Задвижки_cpg="866", notes_md="")
    (town.folder / "~$sections.xlsx").touch()
    (town.folder / "consumers.csv").mkdir()
    names = [path.name for path in input_files(config, load_settings(config))]
    assert names == ["printed.csv", "results.xlsx", "sections.csv", "sources.csv", "Задвижки.cpg", "Задвижки.dbf"]


def test_the_start_of_a_run_imports_nothing_heavy():
    imports = "import sys, heatrel.ingest.config, heatrel.ingest.locate"
    code = imports + "; print({'pandas', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").strip() == "set()"
