"""Runs the tutorial and the recipes as they are written."""

import re
import shlex
from pathlib import Path

import pytest

import tspga
from support import csv_rows, python
from tspga.cli.main import main

ROOT = Path(__file__).parents[1]


def sections(page):
    """Returns the text under each second-level heading of a page."""
    _, *parts = re.split(r"(?m)^## (.*)\n", (ROOT / "docs" / page).read_text("utf-8"))
    return dict(zip(parts[::2], parts[1::2], strict=True))


RECIPES = sections("recipes.md")
# For each recipe, some words of its question, a pattern in its output, and files that it writes.
OUTCOMES = [
    ("two crossovers", "CSCX has the lowest mean .* significantly better than MHX"),
    ("my places", "proved shortest", "trip.gpx"),
    ("classic crossovers", r"PMX +10/10 .* 200\d\d .* OX +10/10 .* 200\d\d .* ERX +10/10"),
    ("mutation rate", "(10/10.*){6}", "sweep/figures/*sweep*.png"),
    ("Which settings", "clusters120 .* OX tuned has the lowest mean", "tuned/tuned.csv"),
    ("add a rival", "5 kept, 15 new", "race/tours/towns60-VGX.tour"),
    ("two computers", "over 2 instances", "both/tours/towns60-*", "both/tours/streets80-*"),
    ("simulated annealing", "SA has the lowest mean .* compared by time"),
    ("islands", "islands 1 +10/10 .* islands 5 +10/10"),
    ("beat another", "Operator profile .* Diversity lost", "why/profile.csv"),
    ("my own instance", r"best known \d+, proved shortest\) .* Excess"),
    ("my paper", r"\+/≈/− .* 6 of 60 runs, and all are equal", "paper/tables/reference.tex"),
    ("cost matrix", r"^\[0 2 3 1\] 21 True$"),
    ("pandas", r"CSCX 20 [\d.]+ 50 [\d.]+ MHX 20 [\d.]+ 50 [\d.]+"),
    ("my own mutation", "inversion.* is significantly better than .*swap_neighbours"),
    ("Which children", r"^\[0( \d){8}\] \d+ \[0( \d){8}\] \d+$"),
]


@pytest.fixture
def follow(capsys, tmp_path, monkeypatch):
    """Does what a section says, and returns the output with single spaces.

    A block after "Save this as" is saved, and a text block must be part of the output so far.
    """
    monkeypatch.chdir(tmp_path)

    def run(section):
        output = ""
        for prose, language, block in re.findall(r"(?s)(.*?)```(\w+)\n(.*?)```", section):
            if name := re.search(r"Save this as `(.*?)`", prose):
                Path(name[1]).write_text(block, "utf-8")
            elif language == "python":
                output += python(block)
            elif language == "sh":
                for line in block.replace("\\\n", "").splitlines():
                    program, *arguments = shlex.split(line)
                    status = main(arguments)
                    output += "".join(capsys.readouterr())
                    assert (program, status) == ("tspga", 0), output
            else:
                for line in block.splitlines():
                    assert " ".join(line.split()) in " ".join(output.split())
        return " ".join(output.split())

    return run


@pytest.mark.slow
def test_the_tutorial_works_as_written(follow, tmp_path):
    written, compared, explained, tuned, _ = map(follow, sections("tutorial.md").values())
    assert "runs as plain Python" in written and "Child:" in written
    assert "SA has the lowest mean" in compared
    assert re.search(r"greed 0.7 10/10 \d+ [\d.]+ 14.12 ", explained)
    assert "but not than CSCX tuned" in tuned
    paper = tmp_path / "paper"
    excess = {row["contender"]: row["mean_excess_pct"] for row in csv_rows(paper / "summary.csv")}
    assert round(float(excess["nearest tuned"])) == round(float(excess["CSCX tuned"])) == 11
    assert r"\approx" in (paper / "tables" / "reference.tex").read_text("utf-8")
    assert (paper / "figures" / "towns60-curves.pdf").read_bytes().startswith(b"%PDF")
    assert (paper / "methods.txt").is_file() and tspga.open_study(paper).complete


@pytest.mark.slow
@pytest.mark.parametrize("question", RECIPES)
def test_a_recipe_works_as_written(follow, tmp_path, question):
    ((_, pattern, *files),) = (outcome for outcome in OUTCOMES if outcome[0] in question)
    output = follow(RECIPES[question])
    assert re.search(pattern, output), output
    assert [name for name in files if not any(tmp_path.glob(name))] == []


def test_the_citation_names_this_version():
    assert f"\nversion: {tspga.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
