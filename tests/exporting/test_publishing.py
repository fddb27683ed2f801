import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

import tspga
from support import csv_rows
from tspga.cli.main import main
from tspga.reports import latex
from tspga.reports.table import Number, Table

ROOT = Path(__file__).parents[2]
LABELS = [
    "a&b_c%d#e$f{g}",
    '\\input{x} ~^ <|> `q\' "r"',
    "[1] *--* λ≤β",
    "北京 Ж ą é 🙂",
    "W" * 90,
    "new\nline",
]
PLUGIN = """from helper import flipped
def mine(parent1, parent2, cut=2):
    return flipped(list(parent1), cut)
"""
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


@pytest.fixture(scope="module")
def results():
    return tspga.run(["towns60", "streets80", "paper9"], "CSCX,MHX", runs=4, generations=[5, 9])


def text_of(path):
    return path.read_text("utf-8")


def run_commands(path):
    """Runs the commands in a repeat.txt, and returns their statuses."""
    commands = filter(
        None, (shlex.split(line, comments=True) for line in text_of(path).splitlines())
    )
    return [main(words[1:]) for words in commands]


def tours_by_identity(results):
    return {cell.run_identity: [run.tour.tolist() for run in cell.finished] for cell in results}


def test_an_export_chooses_orders_and_renames_and_keeps_the_whole_study(results, tmp_path):
    rival = {"instance": "paper9", "contender": "LKH", "length": 39}
    tspga.export(tspga.import_runs(results, [rival]), tmp_path / "race")
    out = tmp_path / "out"
    chosen = "MHX, generations 9,lkh,CSCX, generations 5"
    flags = [
        "--contenders",
        chosen,
        "--instances",
        "paper9,towns60",
        "--reference",
        "MHX, generations 9",
    ]
    flags += ["--rename", "MHX, generations 9=a=b", "--rename", "paper9=../nine"]
    assert main(["export", str(tmp_path / "race"), "--out", str(out), *flags]) == 0
    assert [(row["instance"], row["contender"]) for row in csv_rows(out / "summary.csv")] == [
        *(("../nine", label) for label in ("a=b", "LKH", "CSCX, generations 5")),
        *(("towns60", label) for label in ("a=b", "CSCX, generations 5")),
    ]
    assert {row["contender"] for row in csv_rows(out / "reference.csv")} == {"CSCX, generations 5"}
    assert "cover 3 of the study's 5 contenders" in text_of(out / "methods.txt")
    assert tspga.open_study(out).labels == [*results.labels, "LKH"]
    tspga.extend(out, runs=5)
    assert {row["runs"] for row in csv_rows(out / "summary.csv") if row["contender"] == "a=b"} == {
        "5"
    }
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "race"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"contenders": "PMX"}, "no contender “PMX”"),
        ({"instances": [3]}, "a list of names"),
        ({"rename": {"towns60": "paper9"}}, "two instances would be called"),
        ({"rename": {"towns60": " "}}, "must be some text"),
        ({"rename": {"OX": "x"}}, "no contender or instance"),
        (
            {"contenders": "MHX, generations 5", "reference": "MHX, generations 9"},
            "among the chosen",
        ),
        ({"statistics": "mean,mode"}, "not 'mode'"),
        ({"table_width": "wide"}, "millimetres"),
    ],
)
def test_a_wrong_choice_is_refused_before_anything_is_written(results, tmp_path, options, cause):
    with pytest.raises(tspga.InputError, match=cause):
        tspga.export(results, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_the_methods_name_the_processor_the_clock_the_limits_and_the_cache(results, tmp_path):
    tspga.export(results, tmp_path / "here")
    methods = text_of(tmp_path / "here" / "methods.txt")
    assert results["paper9", "MHX, generations 5"].best.origin.processor in methods
    assert "The limits were unequal" in methods and "from a cache" in methods
    assert "from a cache" in text_of(tmp_path / "here" / "tables" / "results.tex")
    (cell,) = uncached = tspga.run("paper9", "MHX", runs=1, generations=20, offspring_cache=False)
    on_windows = replace(cell, runs={0: replace(cell.best, clock="elapsed")})
    tspga.export(replace(uncached, cells=((on_windows,),)), tmp_path / "windows")
    methods = text_of(tmp_path / "windows" / "methods.txt")
    assert "elapsed time" in methods and "CPU" not in methods.replace(
        cell.best.origin.processor, ""
    )
    assert "from a cache" not in methods


@pytest.mark.parametrize(
    "contenders",
    [
        lambda: (
            tspga.plan(
                "paper9", "OX,CX+ERX", generations=[3, 6], mutation_rate="0.8:0.1"
            ).contenders
        ),
        lambda: (
            tspga.plan(
                "paper9", "OX", algorithm="ga,sa", generations=None, max_evaluations=300
            ).contenders
        ),
        lambda: [
            *tspga.plan("paper9", "OX", preset="textbook", generations=4).contenders,
            *tspga.plan("paper9", "CSCX", generations=3, offspring_cache=False).contenders,
        ],
    ],
)
def test_the_exported_commands_make_the_same_runs(contenders, tmp_path, monkeypatch):
    own = replace(tspga.generate("asymmetric", 9), name="-my $(map) 'a'")
    results = tspga.run(tspga.Study([tspga.read("paper9"), own], contenders(), 2, seed=7))
    tspga.export(results, tmp_path)
    monkeypatch.chdir(tmp_path)
    assert set(run_commands(tmp_path / "repeat.txt")) == {0}
    repeated = [cell for folder in tmp_path.glob("repeated*") for cell in tspga.open_study(folder)]
    assert tours_by_identity(repeated) == tours_by_identity(results)


@pytest.mark.slow
def test_the_exported_source_repeats_the_study_and_outlasts_a_renewal(
    command, tmp_path, monkeypatch
):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "helper.py").write_text("def flipped(t, k):\n    return t[:k] + t[k:][::-1]\n")
    assert (
        command(
            "run paper9 -x mine --plugin mine.py --param cut=3 --runs 2 --generations 3 --out race"
        )[0]
        == 0
    )
    assert not (tmp_path / "race" / "plugins").exists()
    assert "Add --plugin FILE.py" in text_of(tmp_path / "race" / "repeat.txt")
    status, _, error = command("export race --out paper --plugin-source")
    assert status == 2 and "needs your crossover mine" in error
    assert command("export race --out paper --plugin-source --plugin mine.py")[0] == 0
    for name in ("mine.py", "helper.py"):
        (tmp_path / name).unlink()
    monkeypatch.chdir(tmp_path / "paper")
    assert run_commands(Path("repeat.txt")) == [0, 0]
    assert tours_by_identity(tspga.open_study("repeated")) == tours_by_identity(
        tspga.open_study(".")
    )
    tspga.import_runs(".", [{"instance": "paper9", "contender": "A", "length": 40}])
    assert text_of(Path("plugins/mine.py")) == PLUGIN and Path("plugins/helper.py").exists()
    assert "verify study.tspga --plugin plugins/mine.py\n" in text_of(Path("repeat.txt"))


def test_ioh_files_are_written_on_request_and_removed_with_it(results, tmp_path):
    tspga.export(results, tmp_path, ioh=True)
    assert len(list((tmp_path / "ioh").rglob("*.dat"))) == 12
    tspga.export(results, tmp_path, overwrite=True)
    assert not (tmp_path / "ioh").exists()


def test_a_split_table_has_every_cell_once_and_its_key_column_in_each_part():
    rows = [[f"r{i}", *(Number(f"{i}.{c:05}") for c in range(30))] for i in range(95)]
    text = latex.table_floats(Table("Title", ["Key", *map(str, range(30))], rows), label="tab:x")
    parts = text.split(r"\begin{tabular}")[1:]
    assert len(parts) == 9 and text.count(r"\label") == 1
    assert all(part.count("\nr") <= 40 and "Key &" in part for part in parts)
    found = re.findall(r"(?<=& )\d+\.\d{5}", text)
    assert sorted(found) == sorted(cell.text for row in rows for cell in row[1:])


@needs_latex
@pytest.mark.slow
@pytest.mark.parametrize(
    "preamble",
    [
        r"[twocolumn]{article}\usepackage{booktabs}",
        r"[12pt]{article}\usepackage{booktabs,graphicx}",
    ],
)
def test_an_article_that_inputs_every_table_has_no_overfull_box(tmp_path, preamble):
    instances = [tspga.generate("asymmetric" if n % 2 else "uniform", n) for n in range(10, 38)]
    results = tspga.run(instances, runs=6, generations=2, population=6)
    rival = [
        {"instance": x.name, "contender": "LKH", "run": r, "length": 99 + r}
        for x in instances
        for r in range(4)
    ]
    # The codes that stand for letters without a font are wider than estimated, and need scaling.
    labels = [x if "graphicx" in preamble else x.replace("北京 Ж", "") for x in LABELS]
    names = dict(zip(results.labels, labels, strict=True)) | {
        instances[0].name: LABELS[0] + LABELS[4]
    }
    options = {
        "reference": "CSCX",
        "rename": names,
        "statistics": "best,mean,time",
        "at_generation": 1,
    }
    tspga.export(tspga.import_runs(results, rival), tmp_path, **options)
    inputs = "".join(
        rf"\input{{tables/{path.name}}}" + "\n" for path in (tmp_path / "tables").iterdir()
    )
    article = rf"\documentclass{preamble}\begin{{document}}Text {inputs}\end{{document}}"
    (tmp_path / "article.tex").write_text(article)
    for name in ("article", "tables"):
        line = ["pdflatex", "-interaction=nonstopmode", "-draftmode", name]
        status = subprocess.run(line, cwd=tmp_path, capture_output=True).returncode
        log = (tmp_path / f"{name}.log").read_text("utf-8", "replace")
        assert re.findall(r"(?m)^(?:!|Overfull|.*Float too large).*", log) == [] and status == 0


@pytest.mark.slow
def test_the_manuals_commands_work_as_written(command, tmp_path):
    text = text_of(ROOT / "docs" / "publishing.md")
    (tmp_path / "lkh.csv").write_text(re.search(r"```csv\n(.*?)```", text, re.DOTALL)[1])
    for line in re.findall(r"^tspga (.*)", text, re.MULTILINE):
        status, *said = command(line + " --generations 20" * line.startswith("run"))
        assert status == 0, said
    assert r"\label{tab:reference}" in text_of(tmp_path / "paper" / "tables" / "reference.tex")
    assert [row["contender"] for row in csv_rows(tmp_path / "short" / "summary.csv")] == [
        "LKH",
        "Ours",
    ]
