"""The manual, read from the files that ship with the program, and the About box."""

import re
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QKeySequence,
    QResizeEvent,
    QShortcut,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextLength,
    QTextTable,
    QTextTableFormat,
)
from PySide6.QtWidgets import QLineEdit, QListWidget, QMessageBox, QTextBrowser, QTextEdit, QWidget

import tspga
from tspga import paths
from tspga.analysis.paper import CITATION
from tspga.formatting import format_count
from tspga_gui.style.theme import current_theme
from tspga_gui.widgets.basics import ElidedLabel, button, column, framed, row
from tspga_gui.widgets.dialog import Dialog
from tspga_gui.widgets.notifications import message_box

_MATCH_COLOUR = QColor(240, 170, 30, 110)
_CODE_COLOUR = QColor(128, 128, 128, 28)  # translucent, so that it suits both themes
_TABLE_WIDTH = QTextLength(QTextLength.Type.PercentageLength, 99)  # at 100, rounding overflows
_PAGE_ORDER = (
    "window",
    "tutorial",
    "recipes",
    "routes",
    "teaching",
    "formats",
    "your-code",
    "tuning",
    "baselines",
    "metrics",
    "publishing",
    "command-line",
    "operators",
    "variants",
    "solvers",
    "statistics",
    "clusters",
    "reproduction",
    "performance",
    "architecture",
)


def heading_anchor(heading: str) -> str:
    """Returns the anchor that GitHub gives a heading, such as "a-free-start"."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


class _PageView(QTextBrowser):
    """Shows one Markdown page, with pictures that fit its width."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self._pictures: dict[str, QImage] = {}
        self.document().setDocumentMargin(18)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # a steady width

    def show_page(self, path: Path) -> None:
        """Loads a page, and adds the spacing that Qt's Markdown lacks."""
        markdown = path.read_text("utf-8")
        names = re.findall(r"!\[[^]]*]\(([^)]+)\)", markdown)
        self._pictures = {name: QImage(str(path.parent / name)) for name in names}
        self.setMarkdown(markdown)
        edit = QTextCursor(self.document())
        edit.beginEditBlock()  # the page is then laid out once, and not after every change
        for table in self.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                table_format = QTextTableFormat(table.format())
                table_format.setCellPadding(4)
                table_format.setTopMargin(6)
                table_format.setWidth(_TABLE_WIDTH)
                table_format.setBorderCollapse(True)
                table_format.setBorderStyle(QTextTableFormat.BorderStyle.BorderStyle_Solid)
                table_format.setBorderBrush(QColor(current_theme().line))
                table.setFormat(table_format)
        for block in self._blocks():
            block_format = block.blockFormat()
            if block_format.hasProperty(QTextFormat.Property.BlockCodeFence):
                block_format.setNonBreakableLines(False)  # long commands wrap
                block_format.setBackground(_CODE_COLOUR)
            if block_format.headingLevel():
                block_format.setTopMargin(16)
                block_format.setBottomMargin(6)
            QTextCursor(block).setBlockFormat(block_format)
        edit.endEditBlock()
        self._fit_pictures()

    def scroll_to(self, anchor: str) -> None:
        """Scrolls to the heading that has this anchor, or else to the top."""
        layout, top = self.document().documentLayout(), 0.0
        for block in self._blocks():
            if block.blockFormat().headingLevel() and heading_anchor(block.text()) == anchor:
                top = layout.blockBoundingRect(block).top()
                break
        layout.documentSize()  # finishes the layout, which sets the scroll bar's range
        self.verticalScrollBar().setValue(int(top))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit_pictures()

    def _blocks(self) -> Iterator[QTextBlock]:
        block = self.document().begin()
        while block.isValid():
            yield block
            block = block.next()

    def _fit_pictures(self) -> None:
        """Scales the pictures itself, because Qt's own scaling makes their text illegible."""
        document, ratio = self.document(), self.devicePixelRatioF()
        room = max(1, self.viewport().width() - 2 * document.documentMargin())
        for name, picture in self._pictures.items():
            width = int(min(picture.width(), room) * ratio)
            fitted = picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
            fitted.setDevicePixelRatio(ratio)
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), fitted)
        if self._pictures:
            document.markContentsDirty(0, document.characterCount())


class ManualDialog(Dialog):
    """Shows the manual. A search lists the pages that have the words, and marks them there."""

    def __init__(self, parent: QWidget, page: str = _PAGE_ORDER[0]) -> None:
        super().__init__(parent, "tspga manual", 1060, 660)
        self._pages = _manual_pages()
        self._sources = [path.read_text("utf-8") for path in self._pages]
        self._titles = [text.partition("\n")[0].lstrip("# ") for text in self._sources]
        self._plain_texts: list[str] = []
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the manual")
        self.contents, self.text = QListWidget(), _PageView()
        self.contents.setSpacing(2)
        self.contents.setWordWrap(True)
        self.contents.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contents.addItems(self._titles)
        self.status = ElidedLabel("muted")
        self.contents.currentRowChanged.connect(self._show_page)
        self.search.textChanged.connect(self._search)
        self.search.returnPressed.connect(self._find_next)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        self.text.anchorClicked.connect(self._open_link)
        side = framed(column(self.search, self.contents))
        side.setFixedWidth(min(self.contents.sizeHintForColumn(0) + 48, self.width() // 4))
        self.set_body(row(side, self.text), row(self.status, button("Close", self.reject)))
        self._open_link(QUrl(f"{page}.md"))
        self.search.setFocus()

    @property
    def _query(self) -> str:
        return " ".join(self.search.text().split())

    def _search(self) -> None:
        """Lists the pages that have the text, and shows its first occurrence."""
        self._plain_texts = self._plain_texts or list(map(_plain_text, self._sources))
        query = self._query.lower()
        counts = [text.count(query) if query else 0 for text in self._plain_texts]
        for index, (title, count) in enumerate(zip(self._titles, counts, strict=True)):
            self.contents.item(index).setText(f"{title} ({count})" if count else title)
            self.contents.item(index).setHidden(bool(query) and not count)
        found = f"Found {format_count(sum(counts), 'time')}. Enter goes to the next."
        self.status.setText(found if any(counts) else "Not found." if query else "")
        if any(counts) and not counts[self.contents.currentRow()]:
            self.contents.setCurrentRow(counts.index(max(counts)))
        else:
            self._mark_matches()

    def _mark_matches(self) -> None:
        marks, cursor = [], QTextCursor(self.text.document())
        while (
            self._query and not (cursor := self.text.document().find(self._query, cursor)).isNull()
        ):
            mark = QTextEdit.ExtraSelection()
            mark.cursor = cursor
            mark.format.setBackground(_MATCH_COLOUR)
            marks.append(mark)
        self.text.setExtraSelections(marks)
        if marks:
            self.text.setTextCursor(marks[0].cursor)

    def _find_next(self) -> None:
        """Goes to the next occurrence, which may be on the next page that has any."""
        if self._query and not self.text.find(self._query):
            listed = [i for i in range(len(self._pages)) if not self.contents.item(i).isHidden()]
            later = [index for index in listed if index > self.contents.currentRow()]
            self.contents.setCurrentRow(next(iter(later + listed), self.contents.currentRow()))
            self._mark_matches()

    def _open_link(self, link: QUrl) -> None:
        if not link.isRelative():
            QDesktopServices.openUrl(link)
            return
        names = [page.name for page in self._pages]
        if link.path() in names:
            self.contents.setCurrentRow(names.index(link.path()))
        self.text.scroll_to(link.fragment())

    def _show_page(self, index: int) -> None:
        self.text.show_page(self._pages[index])
        self._mark_matches()


def _plain_text(markdown: str) -> str:
    """Returns a page's text as it is shown, in lower case."""
    document = QTextDocument()
    document.setMarkdown(markdown)
    return document.toPlainText().lower()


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
    """Returns the manual's files: the listed pages in reading order, then the others by name."""

    def rank(page: Path) -> int:
        return _PAGE_ORDER.index(page.stem) if page.stem in _PAGE_ORDER else len(_PAGE_ORDER)

    return sorted(sorted(paths.bundled_path("docs").glob("*.md")), key=rank)
