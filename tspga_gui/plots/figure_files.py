"""What all figures offer: themselves on white, as PNG, SVG or PDF, at a size in millimetres.

A figure is laid out in the pixels of the window's font, and scaled so that this font is 8 points.
"""

from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import (
    QAction,
    QColor,
    QFontInfo,
    QImage,
    QPageSize,
    QPaintDevice,
    QPainter,
    QPdfWriter,
)
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication, QWidget

from tspga import paths
from tspga.service import FigureSize
from tspga_gui.dialogs import file_dialogs
from tspga_gui.plots.painting import metrics, wrapped
from tspga_gui.state import preferences
from tspga_gui.style.theme import LIGHT
from tspga_gui.widgets.basics import IconButton
from tspga_gui.widgets.notifications import saved

FONT_POINTS, PNG_DOTS_PER_INCH = 8, 600
_INCH, _POINTS_PER_INCH = 25.4, 72
_KINDS = {"pdf": "PDF page", "svg": "SVG drawing", "png": "PNG image"}


class Printable(Protocol):
    @property
    def title(self) -> str: ...

    def height(self, width: int) -> int:
        """In pixels, without the title."""

    def print(self, painter: QPainter, box: QRectF) -> None: ...


class _Print:
    def __init__(self, figure: Printable, page: FigureSize) -> None:
        self._figure = figure
        font_pixels = QFontInfo(QApplication.font()).pixelSize()
        per_millimetre = font_pixels / FONT_POINTS * _POINTS_PER_INCH / _INCH
        width = round(page.width * per_millimetre)
        self._title = wrapped(figure.title, width - 8, most_lines=3)
        self._top = len(self._title) * metrics().height() + 4
        height = page.height or (self._top + figure.height(width)) / per_millimetre
        self._pixels = QSize(width, round(height * per_millimetre))
        self._millimetres = QSizeF(page.width, height)

    def image(self) -> QImage:
        image = QImage(
            (self._millimetres * PNG_DOTS_PER_INCH / _INCH).toSize(), QImage.Format.Format_RGB32
        )
        self._paint(image, image.width() / self._pixels.width())
        # The resolution is set only after painting, or fonts would follow it.
        dots_per_metre = round(PNG_DOTS_PER_INCH / _INCH * 1000)
        image.setDotsPerMeterX(dots_per_metre)
        image.setDotsPerMeterY(dots_per_metre)
        return image

    def png(self, output: QBuffer) -> None:
        self.image().save(output, "PNG")  # type: ignore[call-overload]

    def svg(self, output: QBuffer) -> None:
        generator, resolution = QSvgGenerator(), round(metrics().fontDpi())
        generator.setOutputDevice(output)
        generator.setTitle(self._figure.title)
        generator.setDescription("")
        generator.setResolution(resolution)
        generator.setSize((self._millimetres * resolution / _INCH).toSize())
        generator.setViewBox(QRectF(0, 0, self._pixels.width(), self._pixels.height()))
        self._paint(generator, 1)

    def pdf(self, output: QBuffer) -> None:
        writer, resolution = QPdfWriter(output), round(metrics().fontDpi())
        writer.setTitle(self._figure.title)
        writer.setResolution(resolution)
        exactly = QPageSize.SizeMatchPolicy.ExactMatch
        writer.setPageSize(QPageSize(self._millimetres, QPageSize.Unit.Millimeter, "", exactly))
        writer.setPageMargins(QMarginsF())
        self._paint(writer, self._millimetres.width() * resolution / _INCH / self._pixels.width())

    def _paint(self, device: QPaintDevice, scale: float) -> None:
        whole = QRectF(0, 0, self._pixels.width(), self._pixels.height())
        with QPainter(device) as painter:
            painter.scale(scale, scale)
            painter.setFont(QApplication.font())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(whole.adjusted(0, 0, 1, 1), Qt.GlobalColor.white)
            painter.setPen(QColor(LIGHT.text))
            painter.drawText(
                whole.adjusted(0, 3, 0, 0), Qt.AlignmentFlag.AlignHCenter, "\n".join(self._title)
            )
            self._figure.print(painter, whole.adjusted(0, self._top, 0, 0))


def content(figure: Printable, kind: str, page: FigureSize) -> bytes:
    printed, output = _Print(figure, page), QBuffer()
    output.open(QIODevice.OpenModeFlag.WriteOnly)
    {"svg": printed.svg, "pdf": printed.pdf}.get(kind, printed.png)(output)
    return bytes(output.data().data())


class Saveable(QWidget):
    """A widget that shows a figure, with actions to save or copy it."""

    def __init__(self) -> None:
        super().__init__()
        self.setContextMenuPolicy(self.contextMenuPolicy().ActionsContextMenu)
        for text, slot in (("Save figure...", self.ask_to_save), ("Copy figure", self._copy)):
            action = QAction(text, self)
            action.triggered.connect(slot)
            self.addAction(action)

    def printable(self) -> Printable | None:
        raise NotImplementedError

    def save_button(self) -> IconButton:
        return IconButton("image", "Save this figure as PDF, SVG or PNG", self.ask_to_save)

    def ask_to_save(self) -> None:
        if figure := self.printable():
            file_dialogs.new_file(
                self, "Save figure", figure.title, _KINDS, partial(self.save, figure)
            )

    def save(self, figure: Printable, path: Path) -> None:
        page = preferences.page()
        with paths.atomic_write(path) as draft:
            draft.write_bytes(content(figure, path.suffix.lower().lstrip("."), page))
        saved(self, f"the figure, {page.width:g} mm wide,", path)

    def _copy(self) -> None:
        if figure := self.printable():
            QApplication.clipboard().setImage(_Print(figure, preferences.page()).image())
