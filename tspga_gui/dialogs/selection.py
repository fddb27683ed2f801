"""The dialog that chooses, orders and renames the contenders and instances of an export."""

from collections.abc import Callable, Collection, Mapping, Sequence

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from tspga.errors import InputError
from tspga.study.imported import IMPORTED_MARK, labels_of
from tspga.study.results import StudyResults
from tspga.study.selection import Selection
from tspga_gui.dialogs.base import FormDialog
from tspga_gui.widgets.basics import STRETCH, button, column, label, row

_NAME = Qt.ItemDataRole.UserRole  # the item's name in the study


class _ImportedMarkDelegate(QStyledItemDelegate):
    """Draws a mark after the imported names. It is not part of the text that the user edits."""

    def __init__(self, parent: QWidget, imported: Collection[str]) -> None:
        super().__init__(parent)
        self._imported = imported

    def initStyleOption(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().initStyleOption(option, index)
        if index.data(_NAME) in self._imported:
            option.text += f" {IMPORTED_MARK}"


class NameList(QWidget):
    """A list of names that the user can tick, move and edit."""

    def __init__(
        self, title: str, names: Sequence[str], chosen: Sequence[str], new: Mapping[str, str]
    ) -> None:
        super().__init__()
        self._title, self._names = title, tuple(names)
        self.list = QListWidget()
        self.list.setAccessibleName(title)
        self.list.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        for name in dict.fromkeys([*chosen, *names]):
            item = QListWidgetItem(new.get(name, name), self.list)
            item.setData(_NAME, name)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            is_chosen = name in chosen or not chosen
            item.setCheckState(Qt.CheckState.Checked if is_chosen else Qt.CheckState.Unchecked)
        self.list.setCurrentRow(0)
        buttons = row(
            button("Up", lambda: self.move_current(-1)),
            button("Down", lambda: self.move_current(1)),
            button("Rename", lambda: self.list.editItem(self.list.currentItem())),
            STRETCH,
        )
        self.setLayout(column(label(title, "heading"), self.list, buttons, stretch_index=1))

    def move_current(self, step: int) -> None:
        """Moves the current item up or down."""
        if 0 <= (target := self.list.currentRow() + step) < self.list.count():
            self.list.insertItem(target, self.list.takeItem(target - step))
            self.list.setCurrentRow(target)

    def chosen(self) -> tuple[str, ...]:
        """Returns the ticked names in order, or nothing if that is the study's own list."""
        ticked = (x for x in self._items() if x.checkState() == Qt.CheckState.Checked)
        if not (names := tuple(item.data(_NAME) for item in ticked)):
            raise InputError(f"tick at least one of the {self._title.lower()}")
        return () if names == self._names else names

    def renamed(self) -> dict[str, str]:
        """Returns the edited names, by the names in the study."""
        return {x.data(_NAME): x.text() for x in self._items() if x.text() != x.data(_NAME)}

    def _items(self) -> list[QListWidgetItem]:
        return [self.list.item(index) for index in range(self.list.count())]


class SelectionDialog(FormDialog):
    """Edits a selection, and passes it to `on_chosen` if it is valid."""

    def __init__(
        self,
        parent: QWidget,
        results: StudyResults,
        selection: Selection,
        on_chosen: Callable[[Selection], object],
    ) -> None:
        super().__init__(parent, "What the export shows", "OK", 620, 420)
        self._results, self._on_chosen = results, on_chosen
        names = [item.name for item in results.study.instances]
        self.contenders = NameList(
            "Contenders", results.labels, selection.contenders, selection.rename
        )
        marks = _ImportedMarkDelegate(self, labels_of(results.study.imported))
        self.contenders.list.setItemDelegate(marks)
        self.instances = NameList("Instances", names, selection.instances, selection.rename)
        text = "Tables, figures and tests cover what is ticked. The study itself stays as it is."
        self.set_content(
            label(text, wrap=True), row(self.contenders, self.instances), stretch_index=1
        )

    def apply(self) -> None:
        """Checks the selection, and passes it on."""
        rename = self.contenders.renamed() | self.instances.renamed()
        selection = Selection.of(self.contenders.chosen(), self.instances.chosen(), rename)
        selection.apply(self._results)
        self._on_chosen(selection)
