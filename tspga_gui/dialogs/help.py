"""The manual, read from the files that ship with the program, and the About box."""

from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QColor, QDesktopServices, QTextCursor, QTextTable, QTextTableFormat
from PySide6.QtWidgets import QDialog, QListWidget, QMessageBox, QTextBrowser, QWidget

import tspga
from tspga import paths
from tspga.analysis.paper import CITATION
from tspga_gui.style import theme
from tspga_gui.widgets.basics import row
from tspga_gui.widgets.notifications import message_box

_FIRST = ("window", "tutorial", "command-line", "formats", "operators", "solvers", "routes")


def pages() -> list[Path]:
    """The main pages in their own order, and then the others by name."""

    def rank(page: Path) -> int:
        return _FIRST.index(page.stem) if page.stem in _FIRST else len(_FIRST)

    return sorted(sorted(paths.bundled_path("docs").glob("*.md")), key=rank)


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("tspga manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._pages = pages()
        self.contents, self.text = QListWidget(), QTextBrowser(openLinks=False)
        self.contents.setSpacing(2)
        self.contents.addItems(
            [path.read_text("utf-8").partition("\n")[0].lstrip("# ") for path in self._pages]
        )
        self.contents.setFixedWidth(self.contents.sizeHintForColumn(0) + 24)
        self.contents.currentRowChanged.connect(self._show)
        self.text.anchorClicked.connect(self._follow)
        self.text.document().setDocumentMargin(18)
        self.setLayout(row(self.contents, self.text, margin=10))
        self.resize(1060, 660)
        self._follow(QUrl(f"{_FIRST[0]}.md"))

    def _follow(self, link: QUrl) -> None:
        names = [page.name for page in self._pages]
        if link.path() in names:
            self.contents.setCurrentRow(names.index(link.path()))
        elif not link.isRelative():
            QDesktopServices.openUrl(link)

    def _show(self, index: int) -> None:
        self.text.setSource(QUrl.fromLocalFile(self._pages[index]))
        document = self.text.document()
        for table in document.rootFrame().childFrames():  # Qt sets Markdown very tight
            if isinstance(table, QTextTable):
                form = QTextTableFormat(table.format())
                form.setCellPadding(4)
                form.setBorderCollapse(True)
                form.setBorderBrush(QColor(theme.current().line))
                table.setFormat(form)
        block = document.begin()
        while block.isValid():
            if (style := block.blockFormat()).headingLevel():
                style.setTopMargin(16)
                style.setBottomMargin(6)
                QTextCursor(block).setBlockFormat(style)
            block = block.next()


def about(parent: QWidget) -> None:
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
