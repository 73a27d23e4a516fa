"""The system programs that the tests drive cannot go missing in CI unnoticed."""

import pytest

from tests.helpers import program


@pytest.mark.parametrize(
    "names", [("soffice", "libreoffice"), ("chromium", "chromium-browser", "google-chrome"), ("pdftoppm",)]
)
def test_it_is_installed(names):
    assert program(*names)


@pytest.mark.parametrize(("ci", "outcome"), [("true", pytest.fail.Exception), ("", pytest.skip.Exception)])
def test_a_missing_one_fails_in_ci_and_is_skipped_elsewhere(monkeypatch, tmp_path, ci, outcome):
    monkeypatch.setenv("CI", ci)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception)) as caught:
        program("soffice")
    assert caught.type is outcome
