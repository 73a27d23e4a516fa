import re
import runpy
from string import Formatter

from heatrel.project.messages.log import codes
from tests.helpers import ROOT


def test_the_reference_pages_are_current():
    pages = runpy.run_path(str(ROOT / "docs" / "reference.py"))["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run: python docs/reference.py"


def test_both_languages_of_a_finding_have_the_same_blanks():
    for name, code in codes().items():
        english, russian = ({part[1] for part in Formatter().parse(code[lang])} - {None} for lang in ("en", "ru"))
        assert english == russian, name


def test_every_code_that_is_raised_is_worded():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "workflow/heatrel/ingest").rglob("*.py"))
    raised = set(re.findall(r'(?:\.add|\.add_rows|\.refus\w+|Refused|Unreadable)\(\s*"(\w+)"', source))
    assert len(raised) > 50
    assert raised <= codes().keys()
