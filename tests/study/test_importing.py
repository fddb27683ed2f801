import shutil

import numpy as np
import pandas
import pytest
from scipy import stats

import tspga
from support import csv_rows, dead_end

HEADER = "instance,contender,run,length"


@pytest.fixture(scope="module")
def results():
    return tspga.run(["towns60", "streets80", "paper9"], "CSCX,OX", runs=6, generations=10)


@pytest.fixture
def folder(results, tmp_path):
    tspga.export(results, tmp_path / "race")
    return tmp_path / "race"


def imported(study, tmp_path, *lines, **options):
    (tmp_path / "table.csv").write_text("\n".join(lines), "utf-8")
    return tspga.import_runs(study, tmp_path / "table.csv", **options)


def runs_of(label, instance, lengths):
    return [
        {"instance": instance, "contender": label, "run": run, "length": length}
        for run, length in enumerate(lengths, 1)
    ]


def mean_of(label, instance, length):
    return {"instance": instance, "contender": label, "length": length}


def test_imported_runs_join_the_tables_and_tests_and_are_marked(folder, command, made):
    lengths = [6727, 6800, 6900, 7000, 7100, 7200, 7300, 7400, 99000]
    lines = [f"Towns60.tsp,LKH,{run},{length}" for run, length in enumerate(lengths)]
    (folder.parent / "lkh.csv").write_text("\n".join([HEADER, *lines]))
    status, out, err = command("import race lkh.csv")
    assert (status, made) == (0, [])
    assert "Imported 9 runs of LKH on 1 instance" in err and "LKH (imported)" in out
    (row,) = (row for row in csv_rows(folder / "summary.csv") if row["imported"] == "TRUE")
    assert (row["contender"], row["runs"], row["median"]) == ("LKH", "9", "7100")
    runs = [row for row in csv_rows(folder / "runs.csv") if row["imported"] == "TRUE"]
    assert [(int(row["length"]), row["seed"]) for row in runs] == [(x, "") for x in lengths]
    opened = tspga.open_study(folder)
    expected = stats.mannwhitneyu(lengths, opened["towns60", "OX"].lengths, method="exact").pvalue
    (test,) = (
        x
        for x in csv_rows(folder / "significance.csv")
        if [x["better"], x["worse"]] == ["LKH", "OX"]
    )
    assert (float(test["p_value"]), test["note"]) == (pytest.approx(expected), "LKH is imported")
    assert "LKH (imported)" in (folder / "tables.tex").read_text("utf-8")
    assert "We did not run LKH" in (folder / "methods.txt").read_text("utf-8")
    assert not any(
        "LKH" in (folder / f"{x}.csv").read_text("utf-8") for x in ("curves", "targets", "ecdf")
    )


def test_imports_survive_extending_and_merging_and_are_never_run(folder, tmp_path, made):
    tspga.import_runs(folder, runs_of("PMX", "paper9", [39, 40]))
    assert tspga.resume(folder).complete and not made
    extended = tspga.extend(folder, crossover="PMX", runs=7)
    assert extended.labels == ["CSCX", "OX", "PMX (2)", "PMX"]
    assert len(made) == 3 * (2 + 7)
    tspga.run("paper9", "CX", runs=2, generations=10, path=tmp_path / "cx.tspga")
    merged = tspga.merge([tmp_path / "cx.tspga", folder], tmp_path / "both.tspga")
    assert merged["paper9", "PMX"].lengths == (39, 40)
    tspga.import_runs(tmp_path / "cx.tspga", runs_of("PMX", "paper9", [39, 41]))
    with pytest.raises(tspga.InputError, match="imported results of PMX on paper9 differ"):
        tspga.merge([tmp_path / "cx.tspga", folder], tmp_path / "clash.tspga")


def test_a_published_mean_is_used_over_instances_and_nowhere_that_needs_runs(results):
    means = {"towns60": 6730.5, "streets80": 14800, "paper9": 39}
    found = tspga.import_runs(results, [mean_of("Paper", *item) for item in means.items()])
    assert not results.study.imported
    overall, *_, single = tspga.compare(found)
    assert overall.labels[-1] == "Paper" and overall.mean_ranks[-1] < 1.5
    assert "Paper" not in single.labels and "only the mean of Paper was imported" in single.verdict
    assert found["towns60", "Paper"].summary.mean_excess == pytest.approx(350 / 6727)
    for name in ("runs", "wins", "reference", "targets"):
        assert {row["contender"] for row in found.rows(name, reference="CSCX")} <= {"CSCX", "OX"}
    at_budget = tspga.compare(found, at_generation=5)[0]
    assert "only the final results of Paper were imported" in at_budget.text


def test_an_import_that_lacks_instances_gets_its_own_scope_and_changes_no_other(results):
    found = tspga.import_runs(results, [mean_of("A", "towns60", 7000), mean_of("A", "paper9", 40)])
    by_scope = {item.scope: item for item in tspga.compare(found)}
    assert by_scope["all instances"].findings == tspga.compare(results)[0].findings
    assert "no result of A was imported on some instances" in by_scope["all instances"].text
    assert by_scope["instances of A"].labels == ("CSCX", "OX", "A")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("berlin52,A,2,8000", "no instance 'berlin52'"),
        ("paper9,A,1,50", "run 1 of 'A' on that instance is in row 2 too"),
        ("paper9,A,,50", "give either runs or a mean"),
        ("paper9,A,2,38", "38 is below the proved optimum of paper9, 39"),
        ("towns60,A,,6726.9", "below the proved optimum"),
        ("paper9,OX,2,50", "the study runs 'OX' itself"),
        ("paper9,,2,50", "names no contender"),
        ("paper9,\x1b[32mA,2,50", "control character"),
        ("paper9,A,2,", "has no length"),
        ("paper9,A,2,nan", "has no length"),
        ("paper9,A,2,1e999", "length must be a number"),
        ("paper9,A,2,45N", "length must be a number"),
        ("paper9,A,2.5,50", "whole number"),
        ("paper9,A,2,50,1 2 3 4 5 6 7 8 9", "its tour has the length"),
        ("paper9,A,2,50,1 2 3 4 5 6 7 8 8", "node 8 is visited twice"),
        ("paper9,A,2,50,1 2 3", "visits 3 of"),
        ("paper9,A,2,50,1 2 x3", "'x3'"),
        ("paper9,A,2,50,1,2,3", "more cells than headings"),
    ],
)
def test_a_bad_row_is_refused_by_its_number_and_nothing_is_imported(results, tmp_path, line, cause):
    path = tmp_path / "study.tspga"
    tspga.run("paper9", "OX", runs=1, generations=1, path=path)
    tspga.extend(path, "towns60")
    before = path.read_bytes()
    with pytest.raises(tspga.InputError, match=f"row 3: .*{cause}"):
        imported(path, tmp_path, f"{HEADER},tour", "paper9,A,1,45", line)
    assert path.read_bytes() == before


def test_a_second_import_adds_runs_and_replaces_them_only_on_request(results):
    first = tspga.import_runs(results, runs_of("A", "paper9", [40, 41]))
    with pytest.raises(tspga.InputError, match=r"run 1 of 'A' .* is in the study already"):
        tspga.import_runs(first, runs_of("A", "paper9", [45]))
    more = tspga.import_runs(first, runs_of("A", "paper9", [0, 0, 42])[2:])
    assert more["paper9", "A"].lengths == (40, 41, 42)
    assert tspga.import_runs(more, runs_of("A", "paper9", [45]), replace=True)[
        "paper9", "A"
    ].lengths == (45,)


@pytest.mark.parametrize("form", ["{}", "{} 1", "{} -1", '"[{commas}]"', "{dashes}", "{from_0}"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_tour_is_read_as_programs_write_it(results, tmp_path, form, separator):
    run = results["towns60", "OX"].best
    ids = [str(node + 1) for node in run.tour]
    others = {
        "commas": ", ".join(ids),
        "dashes": "-".join(ids),
        "from_0": " ".join(map(str, run.tour)),
    }
    cells = ["towns60", "A", "1", str(run.length), form.format(" ".join(ids), **others)]
    lines = (separator.join(row) for row in ([*HEADER.split(","), "tour"], cells))
    (row,) = imported(results, tmp_path, *lines).study.imported
    assert np.array_equal(np.frombuffer(row.tour, "<u2"), run.tour)


def test_a_fractional_length_may_be_rounded_to_its_digits(tmp_path):
    square = tspga.Instance.from_coordinates([[0, 0], [1, 1], [2, 0], [1, -1]], name="square")
    results = tspga.run(square.with_best_known(32**0.5, "proved"), "OX", runs=1, generations=1)
    lines = ["Instance;Contender;Run;Length;Tour", "square;A;1;5,66;1 2 3 4", "square;A;2;5,6568"]
    assert imported(results, tmp_path, *lines)["square", "A"].lengths == pytest.approx(
        [32**0.5] * 2
    )
    for wrong in ("square;A;1;5,65", "square;A;1;5,67;1 2 3 4"):
        with pytest.raises(tspga.InputError, match="row 2"):
            imported(results, tmp_path, lines[0], wrong)


def test_an_optimum_that_is_proved_later_exposes_impossible_lengths(tmp_path):
    instance = tspga.generate("uniform", 8)
    tspga.run(instance, "OX", runs=2, generations=1, path=tmp_path / "a.tspga")
    found = tspga.import_runs(tmp_path / "a.tspga", runs_of("A", instance.name, [40, 41]))
    assert "proved optimum" not in tspga.compare(found)[0].text
    found = tspga.extend(tmp_path / "a.tspga", instance.with_best_known(50, "proved"))
    assert "are below the proved optimum" in tspga.compare(found)[0].text


def test_the_methods_describe_only_the_tests_that_were_made(results, tmp_path):
    found = tspga.import_runs(results, [mean_of("A", "towns60", 7000), mean_of("A", "paper9", 40)])
    tspga.export(found, tmp_path, reference="A", at_generation=2)
    methods = (tmp_path / "methods.txt").read_text("utf-8")
    assert "Mann-Whitney" not in methods and "Over the 3" not in methods
    assert (
        "Over the 2 distinct instances of A" in methods and "could have been significant" in methods
    )
    assert not (tmp_path / "tables" / "reference-at-budget.tex").exists()


def test_a_renewal_drops_only_the_choices_that_no_longer_fit_and_says_so(results, tmp_path):
    found = tspga.import_runs(results, runs_of("A", "towns60", [7000, 7001]))
    tspga.export(found, tmp_path, reference="A", instances="towns60", rename={"CSCX": "Ours"})
    with pytest.warns(UserWarning, match="earlier choice of reference, as the reference A"):
        tspga.import_runs(tmp_path, runs_of("A", "paper9", [40]), replace=True)
    assert [row["contender"] for row in csv_rows(tmp_path / "summary.csv")] == ["Ours", "OX"]


def test_doubtful_lengths_are_kept_with_a_warning():
    instance = tspga.generate("uniform", 8).with_best_known(100)
    results = tspga.run(instance, "OX", runs=1, generations=1)
    with pytest.warns(UserWarning) as caught:
        found = tspga.import_runs(results, runs_of("A", instance.name, [99.5]))
    assert found[instance.name, "A"].lengths == (99.5,)
    assert ["below the best-known" in str(x.message) for x in caught] == [True, False]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_tour_with_a_missing_edge_is_refused():
    results = tspga.run(instance := dead_end(), "OX", runs=1, generations=1)
    row = runs_of("A", instance.name, [1])[0] | {"tour": range(instance.nodes)}
    with pytest.raises(tspga.InputError, match="uses a missing edge"):
        tspga.import_runs(results, [row])


def test_the_exported_runs_a_workbook_and_a_pandas_table_can_be_imported(results, folder, tmp_path):
    labels = {"CSCX": '=1+"a", é', "OX": "1.50"}
    tspga.export(results, tmp_path / "other", rename=labels, decimal_comma=True)
    table = pandas.DataFrame(results.rows("runs")).replace({"contender": labels})
    with pandas.ExcelWriter(tmp_path / "runs.xlsx") as book:
        pandas.DataFrame(np.eye(3)).to_excel(book, sheet_name="Other numbers")
        table.replace('=1+"a", é', '\'=1+"a", é').to_excel(book, sheet_name="Runs")
    for source in (tmp_path / "other" / "runs.csv", tmp_path / "runs.xlsx", table):
        path = shutil.copy(folder / "study.tspga", tmp_path / "copy.tspga")
        tspga.import_runs(path, source)
        opened = tspga.open_study(path)
        for cell in results:
            copy = opened[cell.instance.name, labels[cell.contender.label]]
            assert copy.lengths == cell.lengths
            assert copy.summary.mean_time == pytest.approx(cell.summary.mean_time)


def test_a_table_without_the_headings_or_without_rows_is_refused(results, tmp_path):
    with pytest.raises(tspga.InputError, match="has the headings instance and contender"):
        imported(results, tmp_path, "name,length", "paper9,40")
    with pytest.raises(tspga.InputError, match="no rows"):
        imported(results, tmp_path, HEADER)
