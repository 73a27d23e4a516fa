"""A log that names its sections by their two ends."""

from heatrel.ingest.load import load_project
from tests.changes.test_memory import SMALL, write
from tests.ingest.support import CONFIG


def loaded(tmp_path, start):
    log = f"Дата,{start},Конец участка\n01.02.2023,ТК-1,ТК-2\n"
    project, findings = load_project(
        write(tmp_path / "p", config_yaml=CONFIG, failures_csv=log, **SMALL) / "config.yaml"
    )
    return project.inputs["failures"], [one for one in findings if one.code == "column_passed_over"]


def test_both_ends_give_the_section(tmp_path):
    failures, passed_over = loaded(tmp_path, "Начало участка")
    assert failures["section"].tolist() == ["2"] and not passed_over


def test_a_start_that_may_be_a_time_is_asked_about(tmp_path):
    (finding,) = loaded(tmp_path, "Начало")[1]
    assert finding.severity == "warning" and '"Начало": from_node' in finding.message.en
