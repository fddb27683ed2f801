"""Line icons and colour swatches, drawn in the current theme."""

from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from tspga_gui.style import theme as themes
from tspga_gui.style.theme import ContenderStyle, Theme

_PIXELS = 64
_PATHS = {
    "open": "M3 19V5h6l2 3h8v3M3 19l3-8h16l-3 8z",
    "library": "M4 4h4v16H4zM8 7h4v13H8zM14 7l4-1 3.500 13-4 1z",
    "run": "M7 4.500v15l12-7.500z",
    "pause": "M8 5v14M16 5v14",
    "stop": "M6 6h12v12H6z",
    "export": "M12 15V4M8 8l4-4 4 4M5 14v6h14v-6",
    "scale": "M4 7h16M4 17h16M9 4v6M15 14v6",
    "remove": "M6 6l12 12M18 6L6 18",
    "copy": "M9 9h11v11H9zM15 5V4H4v11h1",
    "edit": "M4 20l1-5L16 4l4 4L9 19zM14 6l4 4",
    "image": "M3 5h18v14H3zM3 17l6-6 5 5 2-2 5 4",
    "closed": "M9 6l6 6-6 6",
    "opened": "M6 9l6 6 6-6",
    "back": "M15 6l-6 6 6 6",
    "first": "M17 6l-6 6 6 6M7 6v12",
    "last": "M7 6l6 6-6 6M17 6v12",
}


def icon(name: str, colour: str | None = None) -> QIcon:
    return _icon(name, colour or themes.current().text)


@cache
def _icon(name: str, colour: str) -> QIcon:
    fill = colour if name == "run" else "none"
    drawing = (
        f'<svg viewBox="0 0 24 24"><path d="{_PATHS[name]}" stroke="{colour}" stroke-width="1.8" '
        f'fill="{fill}" stroke-linecap="round" stroke-linejoin="round"/></svg>'
    )
    result = QIcon()
    for mode, opacity in ((QIcon.Mode.Normal, 1.0), (QIcon.Mode.Disabled, 0.35)):
        pixmap = _blank()
        with QPainter(pixmap) as painter:
            painter.setOpacity(opacity)
            QSvgRenderer(drawing.encode()).render(painter)
        result.addPixmap(pixmap, mode)
    return result


def _blank() -> QPixmap:
    pixmap = QPixmap(_PIXELS, _PIXELS)
    pixmap.fill(Qt.GlobalColor.transparent)
    return pixmap


def paint_swatch(painter: QPainter, box: QRectF, look: ContenderStyle, theme: Theme) -> None:
    """A piece of the contender's line."""
    pen = look.pen(theme, box.width() / (8 if look.style else 4))
    pen.setCosmetic(False)
    inset = 0 if look.style else pen.widthF() / 2
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen)
    middle = box.center().y()
    painter.drawLine(QPointF(box.left() + inset, middle), QPointF(box.right() - inset, middle))


@cache
def swatch(look: ContenderStyle | None, theme: Theme) -> QIcon:
    pixmap = _blank()
    if look is not None:
        with QPainter(pixmap) as painter:
            paint_swatch(painter, QRectF(pixmap.rect()), look, theme)
    result = QIcon(pixmap)
    result.addPixmap(pixmap, QIcon.Mode.Selected)
    return result
