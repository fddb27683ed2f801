"""Line icons and colour swatches, drawn in the current theme."""

from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from tspga_gui.style.theme import ContenderStyle, Theme, current_theme

_ICON_PIXELS = 64
_SVG_PATHS = {
    "open": "M3 19V5h6l2 3h8v3M3 19l3-8h16l-3 8z",
    "library": "M4 4h4v16H4zM8 7h4v13H8zM14 7l4-1 3.500 13-4 1z",
    "run": "M7 4.500v15l12-7.500z",
    "pause": "M8 5v14M16 5v14",
    "stop": "M6 6h12v12H6z",
    "export": "M12 15V4M8 8l4-4 4 4M5 14v6h14v-6",
    "scale": "M4 7h16M4 17h16M9 4v6M15 14v6",
    "remove": "M6 6l12 12M18 6L6 18",
    "copy": "M9 9h11v11H9zM15 5V4H4v11h1",
    "image": "M3 5h18v14H3zM3 17l6-6 5 5 2-2 5 4",
    "more": "M5 12h1M11.500 12h1M18 12h1",
    "sidebar": "M3 5h18v14H3zM9 5v14",
    "rotate": "M19 12a7 7 0 1 1-2.500-5.400M17 3v4h-4",
    "flip": "M12 3v18M9 7v10H3zM15 7v10h6z",
    "closed": "M9 6l6 6-6 6",
    "opened": "M6 9l6 6 6-6",
    "up": "M6 15l6-6 6 6",
    "back": "M15 6l-6 6 6 6",
    "first": "M17 6l-6 6 6 6M7 6v12",
    "last": "M7 6l6 6-6 6M17 6v12",
}


def icon(name: str, colour: str | None = None) -> QIcon:
    """Returns the named icon in `colour`, which defaults to the theme's text colour."""
    return _render_icon(name, colour or current_theme().text)


@cache
def _render_icon(name: str, colour: str) -> QIcon:
    fill = colour if name == "run" else "none"
    svg = (
        f'<svg viewBox="0 0 24 24"><path d="{_SVG_PATHS[name]}" stroke="{colour}" '
        f'stroke-width="1.8" fill="{fill}" stroke-linecap="round" stroke-linejoin="round"/></svg>'
    )
    result = QIcon()
    for mode, opacity in ((QIcon.Mode.Normal, 1.0), (QIcon.Mode.Disabled, 0.35)):
        pixmap = _blank_pixmap()
        with QPainter(pixmap) as painter:
            painter.setOpacity(opacity)
            QSvgRenderer(svg.encode()).render(painter)
        result.addPixmap(pixmap, mode)
    return result


def _blank_pixmap() -> QPixmap:
    pixmap = QPixmap(_ICON_PIXELS, _ICON_PIXELS)
    pixmap.fill(Qt.GlobalColor.transparent)
    return pixmap


def paint_swatch(painter: QPainter, box: QRectF, style: ContenderStyle, theme: Theme) -> None:
    """Paints a short sample of a contender's line across `box`."""
    pen = style.pen(theme, box.width() / (8 if style.line_style else 4))
    pen.setCosmetic(False)
    inset = 0 if style.line_style else pen.widthF() / 2
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen)
    middle = box.center().y()
    painter.drawLine(QPointF(box.left() + inset, middle), QPointF(box.right() - inset, middle))


@cache
def swatch(style: ContenderStyle | None, theme: Theme) -> QIcon:
    """Returns an icon with a sample of a contender's line, or a blank icon for None."""
    pixmap = _blank_pixmap()
    if style is not None:
        with QPainter(pixmap) as painter:
            paint_swatch(painter, QRectF(pixmap.rect()), style, theme)
    result = QIcon(pixmap)
    result.addPixmap(pixmap, QIcon.Mode.Selected)
    return result
