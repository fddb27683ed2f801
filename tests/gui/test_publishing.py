from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit, QStyleOptionViewItem

import tspga
from support import csv_rows
from tspga.kernels.series import SECONDS
from tspga_gui.dialogs.export import ExportDialog
from tspga_gui.dialogs.selection import SelectionDialog
from tspga_gui.plots.boxes import BoxPlot
from tspga_gui.plots.curves import axis_title
from tspga_gui.plots.ecdf import EcdfPlot

RIVAL = "<b>LKH</b>"
OPTIMUM = tspga.read("clusters120").best_known


def import_table(user, path, *lines):
    path.write_text("\n".join(["instance,contender,run,length", *lines]))
    user.press("import")
    dialog = user.dialog(QFileDialog)
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    dialog.accept()


def shown(user):
    user.window.tab_bar.setCurrentIndex(user.window.tabs.indexOf(user.window.compare))
    user.wait_until_drawn()
    user.window.grab()
    return user.window.compare


@pytest.fixture
def importer(user, tmp_path):
    user.tick("CSCX", "MHX")
    user.run()
    lines = [f"clusters120,{RIVAL},{run},{OPTIMUM + run}" for run in range(7)]
    import_table(user, tmp_path / "a.csv", *lines, f"clusters120,Paper,,{OPTIMUM + 300}")
    user.wait_for_banner("Imported 7 runs and 1 published mean")
    return user


def test_imported_results_are_compared_saved_and_kept_by_the_next_run(importer):
    user, compare = importer, shown(importer)
    assert compare.verdict.text().startswith(f"{RIVAL} has the lowest mean")
    labels = [row[0] for row in compare.table.view.table_model.table.rows]
    assert labels[2:] == [f"{RIVAL} (imported)", "Paper (imported)"]
    plot = compare.figure.chart.plot
    assert isinstance(plot, BoxPlot) and plot.visible_labels[2:] == [RIVAL]
    user.choose(compare.plot_kind, "Targets by time")
    plot = shown(user).figure.chart.plot
    assert isinstance(plot, EcdfPlot) and len(plot.visible_labels) == 2
    user.visit_every_tab()
    first = user.session.file.path
    assert not user.window.provenance.outdated
    user.set(population="20")
    assert user.run().labels[2:] == [RIVAL, "Paper"] and user.session.file.path != first
    user.press("unimport")
    user.answer("Remove")
    user.wait_for_banner("Removed")
    assert not tspga.open_study(user.session.file.path).study.imported
    user.set(population="50")
    user.run()
    assert user.session.file.path == first and tspga.open_study(first).labels[2:] == [
        RIVAL,
        "Paper",
    ]
    user.press("verify")
    assert "Repeated 10 runs, and all are equal" in user.message()


def test_a_bad_table_is_refused_by_its_row(importer, tmp_path):
    import_table(importer, tmp_path / "b.csv", "clusters120,B,1,99000", "clusters120,B,2,60")
    assert "row 3: the length 60 is below" in importer.message()
    assert "B" not in importer.session.results.labels


def test_the_window_asks_for_an_unclear_decimal_mark_and_before_replacing(importer, tmp_path):
    import_table(importer, tmp_path / "b.csv", f'clusters120,{RIVAL},1,"98,765"')
    importer.answer("Decimal point")
    importer.answer("Replace")
    importer.wait_for_banner("Imported 1 run ")
    results = importer.session.results
    assert results["clusters120", RIVAL].lengths == (98765,) and "Paper" in results.labels


def test_the_reference_the_statistics_and_the_selection_reach_the_export(importer, tmp_path):
    user, compare = importer, shown(importer)
    user.choose(compare.options_bar.reference, "CSCX against each")
    compare.statistics.choices["best"].trigger()
    table = shown(user).table.view.table_model.table
    assert table.rows[-1][0] == "+/≈/−" and table.header[2:4] == ["Mean", "S.D."]
    assert f"worse than {RIVAL}" in compare.verdict.text()
    user.click(compare.figure_switch)
    assert not compare.figure.isVisible()
    user.press("export")
    export = user.dialog(ExportDialog)
    export._choose()
    names = (dialog := user.dialog(SelectionDialog)).contenders
    names.list.findItems("MHX", Qt.MatchFlag.MatchExactly)[0].setCheckState(Qt.CheckState.Unchecked)
    names.list.findItems("CSCX", Qt.MatchFlag.MatchExactly)[0].setText("Paper")
    dialog.accept()
    assert "Two contenders would be called" in dialog.error_label.text()
    names.list.findItems("Paper", Qt.MatchFlag.MatchExactly)[0].setText("Ours")
    names.list.setCurrentRow(3)
    for _ in range(4):
        names.move_current(-1)
    dialog.accept()
    assert export.shown.text() == "Shows 3 of 4 contenders on all instances, 1 renamed"
    export.folder.setText(str(tmp_path / "out"))
    export.titles.setChecked(False)
    export.format_boxes["png"].setChecked(False)
    export.accept()
    user.wait_for_banner("Exported")
    assert [row["contender"] for row in csv_rows(tmp_path / "out" / "summary.csv")] == [
        "Paper",
        "Ours",
        RIVAL,
    ]
    assert [row["outcome"] for row in csv_rows(tmp_path / "out" / "reference.csv")] == ["loss"]
    figure = (
        (tmp_path / "out" / "figures" / "clusters120-boxes.svg")
        .read_text("utf-8")
        .partition("</title>")[2]
    )
    assert "(imported)" in figure and "Ours" in figure and "median and quartiles" not in figure
    user.tick("MHX", "VGX")
    user.run()
    assert shown(user).options_bar.reference.currentText() == "All pairs"


def test_the_choice_for_an_export_marks_imported_contenders_without_renaming_them(importer):
    importer.press("export")
    importer.dialog(ExportDialog)._choose()
    names = importer.dialog(SelectionDialog).contenders
    drawn = []
    for row in range(names.list.count()):
        option = QStyleOptionViewItem()
        names.list.itemDelegate().initStyleOption(option, names.list.model().index(row, 0))
        drawn.append(option.text)
    assert drawn[2:] == [f"{RIVAL} (imported)", "Paper (imported)"]
    assert sorted(drawn[:2]) == ["CSCX", "MHX"] and names.renamed() == {}


@pytest.mark.parametrize(("distance", "warns"), [("EXACT_2D", True), ("EUC_2D", False)])
def test_saving_an_instance_warns_of_a_distance_that_is_not_standard(
    user, tmp_path, distance, warns
):
    points = [(0, 0), (30, 0), (30, 40), (5, 35)]
    user.window.commands.opener.add_instance(
        tspga.Instance.from_coordinates(points, distance=distance)
    )
    user.press("instance")
    dialog = user.dialog(QFileDialog)
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(tmp_path / "four.tsp"))
    dialog.accept()
    user.wait_for_banner("four.tsp")
    text = user.window.banner.text.text()
    assert ("Few other programs know its distance type" in text) == warns
    assert "--distance" not in text


def test_the_paired_test_is_offered_only_where_it_applies(user):
    user.tick("CSCX", "OX")
    user.run()
    assert not shown(user).options_bar.paired.isVisible()
    user.tick("OX")
    user.set(generations="5,50", runs="8")
    user.run()
    assert "choose the paired test" in shown(user).verdict.text()
    user.window.compare.options_bar.paired.click()
    assert shown(user).analysis.comparison.method.startswith("paired Wilcoxon")


@pytest.mark.parametrize(
    ("clocks", "title"),
    [
        (["CPU"], "CPU time (s)"),
        (["elapsed"], "Elapsed time (s)"),
        (["CPU", "elapsed"], "Time (s)"),
    ],
)
def test_an_axis_of_time_names_the_runs_clock(clocks, title):
    (cell,) = tspga.run("paper9", "OX", runs=1, generations=1)
    runs = {key: replace(cell.best, clock=clock) for key, clock in enumerate(clocks)}
    assert axis_title(SECONDS, [[replace(cell, runs=runs)]]) == title
