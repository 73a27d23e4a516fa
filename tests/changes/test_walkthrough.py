"""The commands in docs/actualisation.md do what the page says."""

import re

import pandas as pd
from pypdf import PdfReader

from tests.helpers import ROOT, heatrel


def test_arkhangelsk_from_2013_to_2014(tmp_path):
    page = (ROOT / "docs" / "actualisation.md").read_text(encoding="utf-8")
    printed = ""
    for language, body in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "csv":
            (tmp_path / "done.csv").write_text(body, encoding="utf-8")
        elif language == "text":
            assert body in printed
        else:
            for line in body.splitlines():
                done = heatrel(*line.split()[1:], cwd=tmp_path)
                assert done.returncode == 0, done.stderr
                printed = done.stdout

    compared = tmp_path / "compared"
    node = pd.read_csv(compared / "changes" / "nodes.csv", index_col="node").loc["55-19-16-2"]
    assert f"ageing took {-node['by_ageing']:.4f}, and the relaying gave {node['by_relaying']:.4f}" in " ".join(
        page.split()
    )
    assert "переложен" in "".join(sheet.extract_text() for sheet in PdfReader(compared / "changes.pdf").pages)
    tables = sorted((compared / "changes").iterdir())
    assert len(tables) == 11
    for table in tables:
        assert table.read_bytes() == (tmp_path / "y2014" / "outputs" / "results" / f"change_{table.name}").read_bytes()
