"""The manual, read from the files that ship with the program, and the About box."""

from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QColor, QDesktopServices, QTextCursor, QTextTable, QTextTableFormat
from PySide6.QtWidgets import QDialog, QListWidget, QMessageBox, QTextBrowser, QWidget

import tspga
from tspga import paths
from tspga.analysis.paper import CITATION
from tspga_gui.style.theme import current_theme
from tspga_gui.widgets.basics import row
from tspga_gui.widgets.notifications import message_box

_MAIN_PAGES = (
    "window",
    "tutorial",
    "command-line",
    "formats",
    "operators",
    "your-code",
    "solvers",
    "routes",
)


class ManualDialog(QDialog):
    """Shows the manual, with a list of its pages."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("tspga manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._pages = _manual_pages()
        self.contents, self.text = QListWidget(), QTextBrowser(openLinks=False)
        self.contents.setSpacing(2)
        self.contents.addItems(
            [path.read_text("utf-8").partition("\n")[0].lstrip("# ") for path in self._pages]
        )
        self.contents.setFixedWidth(self.contents.sizeHintForColumn(0) + 24)
        self.contents.currentRowChanged.connect(self._show_page)
        self.text.anchorClicked.connect(self._open_link)
        self.text.document().setDocumentMargin(18)
        self.setLayout(row(self.contents, self.text, margin=10))
        self.resize(1060, 660)
        self._open_link(QUrl(f"{_MAIN_PAGES[0]}.md"))

    def _open_link(self, link: QUrl) -> None:
        names = [page.name for page in self._pages]
        if link.path() in names:
            self.contents.setCurrentRow(names.index(link.path()))
        elif not link.isRelative():
            QDesktopServices.openUrl(link)

    def _show_page(self, index: int) -> None:
        self.text.setSource(QUrl.fromLocalFile(self._pages[index]))
        document = self.text.document()
        for table in document.rootFrame().childFrames():  # Qt lays out Markdown too tightly
            if isinstance(table, QTextTable):
                table_format = QTextTableFormat(table.format())
                table_format.setCellPadding(4)
                table_format.setBorderCollapse(True)
                table_format.setBorderBrush(QColor(current_theme().line))
                table.setFormat(table_format)
        block = document.begin()
        while block.isValid():
            if (block_format := block.blockFormat()).headingLevel():
                block_format.setTopMargin(16)
                block_format.setBottomMargin(6)
                QTextCursor(block).setBlockFormat(block_format)
            block = block.next()


def show_about(parent: QWidget) -> None:
    """Opens the About box."""
    box = message_box(
        parent,
        QMessageBox.Icon.NoIcon,
        "About tspga",
        f"tspga {tspga.__version__}\n\n"
        "A workbench for genetic algorithms on the travelling salesman problem. "
        f"It implements:\n\n{CITATION}.\n\n"
        "Free software under the MIT licence. It uses Qt and PySide6 under the LGPL, version 3.",
    )
    box.setIconPixmap(parent.windowIcon().pixmap(64))
    notices = paths.bundled_path("THIRD-PARTY-NOTICES.txt")
    if notices.is_file():
        box.setDetailedText(notices.read_text("utf-8"))
    box.open()


def _manual_pages() -> list[Path]:
    """Returns the manual's files: the main pages in reading order, then the others by name."""

    def rank(page: Path) -> int:
        return _MAIN_PAGES.index(page.stem) if page.stem in _MAIN_PAGES else len(_MAIN_PAGES)

    return sorted(sorted(paths.bundled_path("docs").glob("*.md")), key=rank)
