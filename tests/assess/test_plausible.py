"""Settings and climates that no town has."""

import pytest

from heatrel.assess.checks.assumptions import questioned
from heatrel.assess.climate import find_season
from heatrel.ingest.config import load_settings
from heatrel.ingest.forms.blank import blank_project
from heatrel.project.messages import InputError
from heatrel.project.model import Project
from tests.helpers import CLIMATE, project_of

TABLE = {-35: 30, -25: 400, -15: 1200, -5: 2000, 5: 1600}


def project(climate=(), table=(), **settings):
    rows = [{"outdoor_temp_c": temperature, "hours": hours} for temperature, hours in dict(table).items()]
    return project_of({"climate": CLIMATE | dict(climate), **settings}, climate=rows)


def said(made):
    return [(finding.severity, finding.code) for finding in questioned(made).findings]


@pytest.mark.parametrize(
    ("changes", "severity", "code"),
    [
        ({"climate": {"season_h": 218}}, "error", "season_in_days"),
        ({"climate": {"season_h": None, "season_days": 7}}, "error", "season_too_short"),
        ({"climate": {"season_h": 2000}}, "warning", "season_short"),
        ({"climate": {"mean_temp_c": 6.5}}, "error", "lost_minus"),
        ({"climate": {"design_temp_c": -26, "mean_temp_c": 2.2}}, "error", "lost_minus"),
        ({"climate": {"mean_temp_c": -20}}, "warning", "unusual_climate"),
        ({"climate": {"below_design_h": 2}}, "error", "unusual_setting"),
        ({"climate": {"below_design_h": None}}, "warning", "below_design_assumed"),
        ({"table": {abs(t) + n: h for n, (t, h) in enumerate(TABLE.items())}}, "error", "no_cold_rows"),
        ({"table": TABLE | {-35: 0, -25: 0}}, "error", "no_cold_rows"),
        ({"table": TABLE | {-35: 0}}, "warning", "few_cold_rows"),
        ({"table": {t: h / 24 for t, h in TABLE.items()}}, "error", "season_in_days"),
        ({"method": {"rate": {"initial_per_km_year": 1.14e-5}}}, "error", "rate_per_hour"),
        ({"buildings": {"beta_h": 2400}}, "error", "unusual_setting"),
        ({"norms": {"network": 0.09}}, "warning", "norm_lowered"),
    ],
)
def test_each_slip_is_questioned(changes, severity, code):
    assert said(project(**changes)) == [(severity, code)]


@pytest.mark.parametrize(
    "figures", [(94, -2, 6.6, -13), (205, -25, -2.2, -43), (252, -52, -20.9, -64), (275, -30, -3.4, -39)]
)
def test_mild_and_harsh_climates_pass(figures):
    climate = dict(zip(("season_days", "design_temp_c", "mean_temp_c", "min_temp_c"), figures, strict=True))
    made = project(climate | {"season_h": None})
    assert not said(made)
    assert find_season(made).season_h == 24 * figures[0]


def test_the_hours_below_design_are_assumed_only_without_a_table():
    assert find_season(project({"below_design_h": None})) == find_season(project())
    with_table = project({"below_design_h": None}, TABLE)
    assert not said(with_table)
    assert find_season(with_table).hours.tolist() == pytest.approx([hours * 5232 / 5230 for hours in TABLE.values()])


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_the_sample_climate_is_noticed_until_it_is_replaced(tmp_path, lang):
    def asked(text):
        (tmp_path / "config.yaml").write_text(text, encoding="utf-8")
        return questioned(Project(load_settings(tmp_path / "config.yaml"), project().inputs))

    text = blank_project(lang)["config.yaml"].decode()
    for config in (text, text.replace("  source:", "  # source:")):
        assert "sample_climate" in {one.code for one in asked(config).assumptions}
    cited = text.replace("source: sample", "source: СП").replace("source: пример", "source: СП")
    assert "sample_climate" not in {finding.code for finding in asked(cited).findings}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("climate: {design_temp_c: 32}", "minus"),
        ("climate: {season_h: 5232, season_days: 100}", "disagree"),
        ("assume: {year_laid: old}", "`worn` or a year"),
        ("assume: {year_laid: 85}", "`worn` or a year"),
    ],
)
def test_a_setting_that_cannot_be_is_refused_with_its_cause(tmp_path, line, words):
    (tmp_path / "config.yaml").write_text(f"base_year: 2026\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError) as caught:
        load_settings(tmp_path / "config.yaml")
    assert [(finding.row, words in finding.message.en) for finding in caught.value.findings] == [(2, True)]
