"""The commands in the page on actualisation do what it says."""

import re

import pandas as pd
from pypdf import PdfReader

from heatrel.cli import main
from tests.helpers import ROOT, heatrel


def run(line, capsys, *build_options):
    """What a command prints. Only a build needs a process of its own."""
    _, *words = line.split()
    if words[0] != "build":
        assert main([*words, "--lang", "en"]) == 0
        return capsys.readouterr().out
    done = heatrel(*words, "--cores", 1, *build_options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_arkhangelsk_from_2013_to_2014(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "actualisation.md").read_text(encoding="utf-8")
    printed = ""
    for language, body in re.findall(r"^```(\w+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        if language == "csv":
            (tmp_path / "done.csv").write_text(body, encoding="utf-8")
        elif language == "text":
            assert body in printed
        else:
            printed = "".join(run(line, capsys) for line in body.splitlines())

    compared = tmp_path / "compared"
    node = pd.read_csv(compared / "changes" / "nodes.csv", index_col="node").loc["55-19-16-2"]
    assert f"ageing took {-node['by_ageing']:.4f}, and the relaying gave {node['by_relaying']:.4f}" in " ".join(
        page.split()
    )
    assert "переложен" in "".join(sheet.extract_text() for sheet in PdfReader(compared / "changes.pdf").pages)
    tables = sorted((compared / "changes").glob("*.csv"))
    described = page.partition("| `changes/` |")[2].partition("\n\n")[0]
    assert [table.name for table in tables] == sorted(re.findall(r"\w+\.csv", described))
    for table in tables:
        assert table.read_bytes() == (tmp_path / "y2014" / "outputs" / "results" / f"change_{table.name}").read_bytes()
