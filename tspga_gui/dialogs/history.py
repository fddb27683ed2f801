"""The dialog that lists the studies that the window has saved or opened."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QDialogButtonBox, QWidget

from tspga.algorithms.options import format_setting
from tspga.algorithms.settings import OPTIONS
from tspga.errors import InputError, StorageError
from tspga.formatting import format_count, join_names
from tspga.reports.table import Number, Table
from tspga.service import STUDY_FILE, StudyFile, StudySummary
from tspga.study.contender import label_with_settings
from tspga.study.tuning_record import TUNED_SUFFIX
from tspga_gui.dialogs.base import FormDialog
from tspga_gui.state import autosave
from tspga_gui.widgets.basics import ElidedLabel, button, label
from tspga_gui.widgets.notifications import confirm
from tspga_gui.widgets.table import TableView

_DIGEST_LENGTH = 6


class HistoryDialog(FormDialog):
    """Lists studies, and lets the user open one or delete an autosave."""

    def __init__(
        self, parent: QWidget, studies: list[StudySummary], on_selected: Callable[[Path], object]
    ) -> None:
        super().__init__(parent, "History", "Open", 940, 480)
        self._studies, self._on_selected = studies, on_selected
        self.table, self.note = TableView(), label(style="muted", wrap=True)
        self.table.setAccessibleName("Studies")
        self.delete = button("Delete...", self._ask_to_delete)
        self.buttons.addButton(self.delete, QDialogButtonBox.ButtonRole.ResetRole)
        self.table.doubleClicked.connect(self.accept)
        self.table.selectionModel().selectionChanged.connect(self._update_buttons)
        self.details = ElidedLabel(max_lines=8)
        self.set_content(self.table, self.details, self.note, stretch_index=0)
        self._fill_table()

    @property
    def _selected_study(self) -> StudySummary | None:
        rows = self.table.selected_rows()
        return self._studies[rows[0]] if rows else None

    def apply(self) -> None:
        """Opens the selected study. Raises InputError if none is selected."""
        if not self._selected_study:
            raise InputError("choose a study")
        self._on_selected(self._selected_study.path)

    def _fill_table(self) -> None:
        header = ["Study", "Instances", "Outcome", "Runs", "Changed"]
        rows = list(map(self._table_row, self._studies, _distinct_names(self._studies)))
        self.table.show_table(Table("Studies", header, rows))
        self.table.selectRow(0)
        size = sum(item.size for item in self._studies if autosave.is_autosave(item.path))
        self.note.setText(
            "A study that you extend keeps one entry. "
            f"Autosaves stay until you delete them, and take {size / 1e6:,.1f} MB."
        )
        self._update_buttons()

    def _table_row(self, study: StudySummary, name: str) -> list[str | Number]:
        runs = f"{study.total:,}"
        if study.finished < study.total:
            runs = f"{study.finished:,} of {runs}"
        count = Number(runs, value=study.finished)
        return [name, join_names(study.instances), _outcome(study), count, _format_date(study)]

    def _update_buttons(self) -> None:
        study = self._selected_study
        self.details.setText(_details(study) if study else "")
        self.ok.setEnabled(study is not None)
        self.delete.setEnabled(study is not None and autosave.is_autosave(study.path))

    def _ask_to_delete(self) -> None:
        study = self._selected_study
        assert study

        def delete() -> None:
            try:
                StudyFile(study.path).delete()
            except StorageError as error:
                self.set_error(error)
                return
            self._studies.remove(study)
            self._fill_table()

        confirm(
            self, f"Delete this study permanently?\n\n{describe_study(study)}", "Delete", delete
        )


def describe_study(study: StudySummary) -> str:
    """Returns a line with a study's contenders, instances, number of runs and date."""
    runs = format_count(study.total, "run")
    if study.finished < study.total:
        runs = f"unfinished at {study.finished:,} of {runs}"
    return f"{_subject(study)} on {join_names(study.instances)}; {runs}; {_format_date(study)}"


def _families(study: StudySummary) -> tuple[list[str], dict[str, list[str]]]:
    """Returns the labels with each sweep as one, and the values of each setting that is swept."""
    sizes = Counter(label.partition(", ")[0] for label in study.contenders)
    names, swept = [], defaultdict(list)
    for text in study.contenders:
        name, *parts = text.split(", ")
        phrases = [part.rpartition(" ") for part in parts]
        is_sweep = sizes[name] > 1 and all(noun for noun, _, _ in phrases)
        names.append(name if is_sweep else text)
        for noun, _, value in phrases if is_sweep else ():
            swept[noun].append(value)
    return list(dict.fromkeys(names)), {x: list(dict.fromkeys(y)) for x, y in swept.items()}


def _subject(study: StudySummary) -> str:
    """Says briefly what a study compares."""
    names, swept = _families(study)
    tuned = [x.removesuffix(TUNED_SUFFIX) for x in names if x.endswith(TUNED_SUFFIX)]
    if study.tunings and tuned and len(names) == 2 * len(tuned):
        return f"Tuning of {join_names(tuned)}"
    return f"{join_names(names)} by {join_names(list(swept))}" if swept else join_names(names)


def _name(study: StudySummary) -> str:
    """Returns the name that the user gave to a study's file or folder, or else its subject."""
    if autosave.is_autosave(study.path):
        return _subject(study)
    return study.path.parent.name if study.path.name == STUDY_FILE else study.path.stem


def _traits(study: StudySummary) -> list[str]:
    """Returns phrases for what may set a study apart from another of the same name."""
    return [
        *(f"code {digest[:_DIGEST_LENGTH]}" for digest in study.code_digests.values()),
        *(f"{record.runs:,} runs" for record in study.tunings[:1]),
        *(f"{OPTIONS[x].noun} {format_setting(value)}" for x, value in study.settings.items()),
        *(f"{noun} {' / '.join(values)}" for noun, values in _families(study)[1].items()),
        f"seed {study.seed}",
    ]


def _distinct_names(studies: Sequence[StudySummary]) -> list[str]:
    """Returns each study's name, with what it does not share with others that look the same."""
    keys = [(_name(study), join_names(study.instances)) for study in studies]
    traits = list(map(_traits, studies))
    common: dict[tuple[str, str], set[str]] = {}
    for key, phrases in zip(keys, traits, strict=True):
        common[key] = common.get(key, set(phrases)) & set(phrases)
    return [
        "; ".join([key[0], *(phrase for phrase in phrases if phrase not in common[key])])
        for key, phrases in zip(keys, traits, strict=True)
    ]


def _outcome(study: StudySummary) -> str:
    """Says who leads. Whether the lead is significant is known only once the study is open."""
    if len(study.contenders) == 1:
        return "One contender"
    if not study.leaders:
        return "No result yet"
    criterion = "Best mean rank" if len(study.instances) > 1 else "Lowest mean"
    so_far = " so far" if study.finished < study.total else ""
    return f"{criterion}{so_far}: {join_names(study.leaders)}"


def _details(study: StudySummary) -> str:
    settings = label_with_settings(f"seed {study.seed}", study.settings)
    location = "among the autosaves" if autosave.is_autosave(study.path) else study.path
    names, swept = _families(study)
    sweeps = "; ".join(f"{noun} {', '.join(values)}" for noun, values in swept.items())
    code = "; ".join(f"{name} {x[:_DIGEST_LENGTH]}" for name, x in study.code_digests.items())
    lines = (
        f"Settings: {settings}. File: {location}",
        f"Contenders: {'; '.join(names)}",
        sweeps and f"Swept: {sweeps}",
        code and f"Versions of your code: {code}",
        f"Instances: {', '.join(study.instances)}",
        study.statement,
    )
    return "\n".join(filter(None, lines))


def _format_date(study: StudySummary) -> str:
    return f"{study.changed:%Y-%m-%d %H:%M}"
