"""Renders figures on white as PNG, SVG or PDF, at a size in millimetres.

A figure is laid out in pixels with the window's font, and scaled so that this font is 8 points.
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
from tspga.errors import StorageError
from tspga.service import FigureSize
from tspga_gui.dialogs import file_dialogs
from tspga_gui.plots.painting import font_metrics, wrap_text
from tspga_gui.state import preferences
from tspga_gui.style.theme import LIGHT
from tspga_gui.widgets.basics import IconButton
from tspga_gui.widgets.notifications import notify_saved

_FONT_POINTS, _PNG_DOTS_PER_INCH = 8, 600
_MILLIMETRES_PER_INCH, _POINTS_PER_INCH = 25.4, 72
_FORMATS = {"pdf": "PDF page", "svg": "SVG drawing", "png": "PNG image"}


class Printable(Protocol):
    """A figure that can be painted on a page."""

    @property
    def title(self) -> str:
        """The title, which is printed above the figure."""

    def height(self, width: int) -> int:
        """Returns the height in pixels at a given width, without the title."""

    def print(self, painter: QPainter, box: QRectF) -> None:
        """Paints the figure into `box`."""


class _PageRenderer:
    """Renders one figure at one size, with or without its title."""

    def __init__(self, figure: Printable, size: FigureSize, titled: bool = True) -> None:
        self._figure = figure
        font_pixels = QFontInfo(QApplication.font()).pixelSize()
        per_millimetre = font_pixels / _FONT_POINTS * _POINTS_PER_INCH / _MILLIMETRES_PER_INCH
        width = round(size.width * per_millimetre)
        self._title = wrap_text(figure.title, width - 8, max_lines=3) if titled else []
        self._top = len(self._title) * font_metrics().height() + 4
        height = size.height or (self._top + figure.height(width)) / per_millimetre
        self._pixels = QSize(width, round(height * per_millimetre))
        self._millimetres = QSizeF(size.width, height)

    def image(self) -> QImage:
        """Returns the figure as an image at print resolution."""
        image = QImage(
            (self._millimetres * _PNG_DOTS_PER_INCH / _MILLIMETRES_PER_INCH).toSize(),
            QImage.Format.Format_RGB32,
        )
        self._paint(image, image.width() / self._pixels.width())
        # The resolution is set only after painting, or fonts would follow it.
        dots_per_metre = round(_PNG_DOTS_PER_INCH / _MILLIMETRES_PER_INCH * 1000)
        image.setDotsPerMeterX(dots_per_metre)
        image.setDotsPerMeterY(dots_per_metre)
        return image

    def write_png(self, output: QBuffer) -> None:
        """Writes the figure as PNG."""
        if not self.image().save(output, "PNG"):  # type: ignore[call-overload]
            raise StorageError("there is too little memory for a PNG image of this size")

    def write_svg(self, output: QBuffer) -> None:
        """Writes the figure as SVG."""
        generator, resolution = QSvgGenerator(), round(font_metrics().fontDpi())
        generator.setOutputDevice(output)
        generator.setTitle(self._figure.title)
        generator.setDescription("")
        generator.setResolution(resolution)
        generator.setSize((self._millimetres * resolution / _MILLIMETRES_PER_INCH).toSize())
        generator.setViewBox(QRectF(0, 0, self._pixels.width(), self._pixels.height()))
        self._paint(generator, 1)

    def write_pdf(self, output: QBuffer) -> None:
        """Writes the figure as a PDF page."""
        writer, resolution = QPdfWriter(output), round(font_metrics().fontDpi())
        writer.setTitle(self._figure.title)
        writer.setResolution(resolution)
        exact_match = QPageSize.SizeMatchPolicy.ExactMatch
        writer.setPageSize(QPageSize(self._millimetres, QPageSize.Unit.Millimeter, "", exact_match))
        writer.setPageMargins(QMarginsF())
        self._paint(
            writer,
            self._millimetres.width() * resolution / _MILLIMETRES_PER_INCH / self._pixels.width(),
        )

    def _paint(self, device: QPaintDevice, scale: float) -> None:
        page_rect = QRectF(0, 0, self._pixels.width(), self._pixels.height())
        with QPainter(device) as painter:
            painter.scale(scale, scale)
            painter.setFont(QApplication.font())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(page_rect.adjusted(0, 0, 1, 1), Qt.GlobalColor.white)
            painter.setPen(QColor(LIGHT.text))
            painter.drawText(
                page_rect.adjusted(0, 3, 0, 0),
                Qt.AlignmentFlag.AlignHCenter,
                "\n".join(self._title),
            )
            self._figure.print(painter, page_rect.adjusted(0, self._top, 0, 0))


def render_figure(
    figure: Printable, file_format: str, size: FigureSize, titled: bool = True
) -> bytes:
    """Returns the bytes of a figure as "svg" or "pdf", or as PNG for any other format.

    Raises StorageError if it cannot be drawn.
    """
    if QFontInfo(QApplication.font()).pixelSize() <= 0:
        raise StorageError("this computer has no fonts; install one, such as DejaVu Sans")
    renderer, output = _PageRenderer(figure, size, titled), QBuffer()
    output.open(QIODevice.OpenModeFlag.WriteOnly)
    {"svg": renderer.write_svg, "pdf": renderer.write_pdf}.get(file_format, renderer.write_png)(
        output
    )
    return bytes(output.data().data())


class FigureWidget(QWidget):
    """A widget that shows a figure, with actions to save or copy it."""

    def __init__(self) -> None:
        super().__init__()
        self.setContextMenuPolicy(self.contextMenuPolicy().ActionsContextMenu)
        for text, slot in (("Save figure...", self.ask_to_save), ("Copy figure", self._copy)):
            action = QAction(text, self)
            action.triggered.connect(slot)
            self.addAction(action)

    def printable(self) -> Printable | None:
        """Returns the figure that is shown, or None. Subclasses implement this."""
        raise NotImplementedError

    def create_save_button(self) -> IconButton:
        """Returns a new button that saves the figure."""
        return IconButton("image", "Save this figure as PDF, SVG or PNG", self.ask_to_save)

    def ask_to_save(self) -> None:
        """Asks for a file name, and saves the figure."""
        if figure := self.printable():
            file_dialogs.ask_save_file(
                self, "Save figure", figure.title, _FORMATS, partial(self.save, figure)
            )

    def save(self, figure: Printable, path: Path) -> None:
        """Saves a figure at the preferred size, in the format of the path's suffix."""
        size = preferences.figure_size()
        with paths.atomic_write(path) as temporary:
            temporary.write_bytes(render_figure(figure, path.suffix.lower().lstrip("."), size))
        notify_saved(self, f"the figure, {size.width:g} mm wide,", path)

    def _copy(self) -> None:
        if figure := self.printable():
            QApplication.clipboard().setImage(
                _PageRenderer(figure, preferences.figure_size()).image()
            )
