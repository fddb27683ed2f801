import re
from pathlib import Path

import pytest

import tspga
from support import csv_rows

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
def test_the_tutorial_works_as_written(command, tmp_path):
    text = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    (operator,) = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    (tmp_path / "nearer.py").write_text(operator)
    outputs = []
    for line in re.findall(r"^tspga ((?:run|generate|extend|tune|export) .*)", text, re.MULTILINE):
        status, *said = command(line)
        assert status == 0, said
        outputs.append("".join(said))
    assert "budgets are unequal" in outputs[0] and "proved shortest" in outputs[2]
    assert tspga.open_study(tmp_path / "race").finished_runs == 40
    assert [row["contender"] for row in csv_rows(tmp_path / "paper" / "tuned.csv")] == [
        "nearer tuned",
        "CSCX tuned",
    ]
    assert (tmp_path / "paper" / "figures" / "towns60-curves.pdf").read_bytes().startswith(b"%PDF")


def test_the_citation_names_this_version():
    assert f"\nversion: {tspga.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
