"""The light and dark themes, and the colour and line style of each contender."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontInfo, QFontMetrics, QPalette, QPen
from PySide6.QtWidgets import QApplication

APPEARANCES = ("System", "Light", "Dark")
TEXT_ZOOMS = (80, 90, 100, 110, 125, 150, 175, 200)  # in per cent of the system's font size
_USUAL_LINE_HEIGHT = 14  # in pixels, of the font for which sizes in the code are written
MARKER_COUNT = 8
_VARIANT_STRIDE = 1000  # earlier releases stored smaller numbers, which stand for hues alone
_SHADE_RANGE = 0.17  # of lightness, on either side of a hue's own
_GOLDEN_RATIO = 0.618034  # multiples of this, modulo 1, are spread evenly
_DASHES: tuple[tuple[float, ...], ...] = ((), (4, 2), (1, 1.5), (5, 1.5, 1, 1.5))


@dataclass(frozen=True)
class Theme:
    """The colours of the interface, and the series of colours for contenders."""

    window: str
    surface: str
    stripe: str
    line: str
    text: str
    muted: str
    accent: str
    on_accent: str
    tint: str
    danger: str
    caution: str
    series: tuple[str, ...]  # the first eight follow Okabe and Ito, for colour-blind readers


def _split_colours(text: str) -> tuple[str, ...]:
    return tuple(text.split())


LIGHT = Theme(
    window="#f3f4f6",
    surface="#ffffff",
    stripe="#f7f8fa",
    line="#d5d9e0",
    text="#1c2128",
    muted="#5d6673",
    accent="#0b6bb5",
    on_accent="#ffffff",
    tint="#e1eefa",
    danger="#b3261e",
    caution="#8a5300",
    series=_split_colours(
        "#0072b2 #e69f00 #009e73 #d55e00 #56b4e9 #cc79a7 #332288 #555555 "
        "#8e44ad #8c510a #8a9a1b #a50f3c #00b8b8 #1b5e20 #e0249a #8496a8 "
        "#5b6ee1 #b8860b #5fb336 #e8413c #006d77 #a98be0 #c97b5a"
    ),
)
DARK = Theme(
    window="#1b1e23",
    surface="#24282f",
    stripe="#282d35",
    line="#3c434e",
    text="#e6e9ee",
    muted="#a0a9b6",
    accent="#5aaef0",
    on_accent="#0d1620",
    tint="#263c52",
    danger="#ff8a80",
    caution="#f2bd63",
    series=_split_colours(
        "#2f8fe0 #e69f00 #14b88a #ee6a1a #9ad8fa #dd8cb9 #f0e442 #c4c4c4 "
        "#b57edc #b9854e #b5c63a #f0506e #3fe0d0 #5fbf4f #ff5fc8 #8496a8 "
        "#8a97ff #d9c27a #a3e88a #ff9a8f #2f9aa6 #d9c2ff #e8b79a"
    ),
)
_current = LIGHT
_system_font: QFont | None = None


class ContenderStyle(NamedTuple):
    """A contender's look: the hue of its operator, and which variant of that operator it is.

    Variants differ in shade and in marker, and every third one begins another dash pattern.
    """

    hue: int
    variant: int = 0

    @staticmethod
    def from_number(number: int) -> "ContenderStyle":
        """Returns the style that `number` stands for in a study file."""
        variant, hue = divmod(abs(number), _VARIANT_STRIDE)
        return ContenderStyle(hue, variant)

    @property
    def number(self) -> int:
        """The number that stands for this style in a study file."""
        return self.hue + _VARIANT_STRIDE * self.variant

    @property
    def line_style(self) -> int:
        """The index of the dash pattern, where 0 is a solid line."""
        return self.variant // 3 % len(_DASHES)

    @property
    def marker(self) -> int:
        """The index of the marker's shape."""
        return (self.hue + self.hue // MARKER_COUNT + self.variant) % MARKER_COUNT

    def colour(self, theme: Theme, alpha: int = 255) -> QColor:
        """Returns the contender's colour in a theme."""
        colour = QColor(_shade(self, theme))
        colour.setAlpha(alpha)
        return colour

    def pen(self, theme: Theme, width: float = 2) -> QPen:
        """Returns a cosmetic pen with the contender's colour and dash pattern."""
        pen = QPen(self.colour(theme), width)
        pen.setCosmetic(True)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap if self.line_style else Qt.PenCapStyle.RoundCap)
        if self.line_style:
            pen.setDashPattern(list(_DASHES[self.line_style]))
        return pen


@cache
def _shade(style: ContenderStyle, theme: Theme) -> QColor:
    """Returns a style's colour. Hues past the theme's series are spread around the colour wheel."""
    if style.hue < len(theme.series):
        base = QColor(theme.series[style.hue])
    else:
        base = QColor.fromHslF(style.hue * _GOLDEN_RATIO % 1, 0.7, 0.62 if theme is DARK else 0.42)
    if not style.variant:
        return base
    # The shades go to either end of the range, and then halve the gaps that are left.
    step, side = divmod(style.variant - 1, 2)
    bits = f"{step:b}"
    distance = 1 - int(bits[::-1], 2) / 2 ** len(bits)
    low, high = (0.32, 0.84) if theme is DARK else (0.14, 0.76)  # these stand out from the surface
    lightness = base.lightnessF()
    end = max(low, lightness - _SHADE_RANGE) if side else min(high, lightness + 1.3 * _SHADE_RANGE)
    lightness += distance * (end - lightness)
    # A lighter shade is less saturated, as brown would otherwise turn orange.
    saturation = base.hslSaturationF() * (1 if side else 1 - 0.4 * distance)
    return QColor.fromHslF(base.hslHueF(), saturation, lightness).toRgb()


def current_theme() -> Theme:
    """Returns the theme that was applied last."""
    return _current


@contextmanager
def painting_in(theme: Theme) -> Iterator[None]:
    """Makes a theme the current one while a figure is painted, without restyling the window."""
    global _current
    previous, _current = _current, theme
    try:
        yield
    finally:
        _current = previous


def scaled(pixels: float) -> int:
    """Returns a size that must hold text, adjusted to the current font."""
    return round(pixels * QFontMetrics(QApplication.font()).height() / _USUAL_LINE_HEIGHT)


def apply(appearance: str, text_zoom: int = 100) -> None:
    """Styles the application with the theme for "System", "Light" or "Dark", at a text zoom."""
    global _current, _system_font
    system_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _current = DARK if appearance == "Dark" or (appearance == "System" and system_dark) else LIGHT
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if _system_font is None:
        application.setStyle("Fusion")
        _system_font = application.font()
    font = QFont(_system_font)
    font.setPointSizeF(QFontInfo(font).pointSizeF() * text_zoom / 100)
    sheet = _STYLE_SHEET.format(**vars(_current), title_points=round(1.5 * font.pointSizeF()))
    # Qt goes through a list of all widgets, and would crash on one that Python freed meanwhile.
    gc.disable()
    try:
        application.setPalette(_palette(_current))
        if font != application.font():
            application.setStyleSheet("")  # widgets under a style sheet would keep their fonts
            application.setFont(font)
        if sheet != application.styleSheet():  # even the same one would restyle every widget
            application.setStyleSheet(sheet)
    finally:
        gc.enable()


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.surface), QColor(theme.window))
    texts = (role.WindowText, role.Text, role.ButtonText)
    for roles, colour in (
        ((role.Base, role.ToolTipBase), theme.surface),
        ((role.AlternateBase,), theme.stripe),
        ((*texts, role.ToolTipText), theme.text),
        ((role.PlaceholderText,), theme.muted),
        ((role.Highlight, role.Link, role.Accent), theme.accent),
        ((role.HighlightedText,), theme.on_accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    faded = QColor(theme.muted)
    faded.setAlpha(140)
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded)
    return palette


_STYLE_SHEET = """
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QTableView::item {{ padding: 0 4px; }}
QToolBar {{ border: none; border-bottom: 1px solid {line}; padding: 2px 8px; spacing: 4px; }}
QToolBar::separator {{ background: {line}; width: 1px; margin: 5px 6px; }}
QToolButton {{ border: 1px solid transparent; border-radius: 5px; padding: 3px; }}
QToolBar QToolButton {{ padding: 2px 8px; }}
QToolButton:hover {{ background: {tint}; }}
QToolButton:focus {{ border-color: {accent}; }}
QToolButton::menu-indicator {{ image: none; }}
QToolButton#primary, QPushButton#primary {{
    background: {accent}; color: {on_accent}; font-weight: 600;
    border: 1px solid {accent}; border-radius: 5px; padding: 4px 16px;
}}
QToolButton#primary {{ padding: 2px 16px; }}
QToolButton#primary:focus, QPushButton#primary:focus {{ border-color: {text}; }}
QToolButton#primary:disabled, QPushButton#primary:disabled {{
    background: {line}; border-color: {line}; color: {muted};
}}
QTabWidget::pane {{ border: none; border-top: 1px solid {line}; }}
QTabBar::tab {{ padding: 6px 11px; color: {muted}; border-bottom: 2px solid transparent; }}
QTabBar::tab:hover {{ color: {text}; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTabBar::tab:focus {{ background: {tint}; }}
QLabel#heading, QToolButton#heading {{ font-weight: 600; }}
QToolButton#heading {{ padding: 3px 0; }}
QToolButton#link {{ color: {accent}; padding: 1px 0; }}
QToolButton#link:disabled {{ color: {muted}; }}
QLabel#title {{ font-size: {title_points}pt; font-weight: 600; }}
QLabel#muted {{ color: {muted}; }}
QLineEdit#invalid {{ color: {danger}; }}
QLabel#danger {{ color: {danger}; }}
QLabel#changed {{ color: {caution}; }}
QToolButton#caution {{ color: {caution}; font-weight: 600; padding: 1px 0; }}
QFrame#card, QTableView, QTreeView, QListWidget, QTextBrowser {{
    background: {surface}; border: 1px solid {line}; border-radius: 6px;
}}
QTableView, QTreeView, QListWidget {{
    selection-background-color: {tint}; selection-color: {text};
}}
QTableView:focus, QTreeView:focus, QListWidget:focus {{ border-color: {muted}; }}
QTableView#frozen {{ border: none; border-right: 1px solid {line}; border-radius: 0; }}
QTreeView::item {{ padding: 2px 0; }}
QAbstractItemView::indicator:unchecked, QCheckBox::indicator:unchecked {{
    border: 1px solid {muted}; border-radius: 2px; width: 12px; height: 12px;
}}
QRadioButton::indicator:unchecked {{
    border: 1px solid {muted}; border-radius: 7px; width: 12px; height: 12px;
}}
QRadioButton::indicator:checked {{
    border: 4px solid {accent}; border-radius: 7px; width: 6px; height: 6px;
}}
QHeaderView {{ background: transparent; }}
QHeaderView::section {{
    background: transparent; color: {muted}; padding: 3px 6px;
    border: none; border-bottom: 1px solid {line};
}}
QTableView#matrix QHeaderView::section {{
    background: {line}; color: {text}; padding: 0 3px; border: none;
}}
QFrame#banner {{ background: {tint}; border-radius: 6px; }}
QFrame#notice {{ background: {surface}; border: 1px solid {accent}; border-radius: 6px; }}
QFrame#outdated {{ background: rgba(240, 170, 30, 50); }}
QFrame#footer {{ border-top: 1px solid {line}; }}
QFrame#error {{
    background: rgba(230, 50, 40, 30); border: 1px solid {danger}; border-radius: 6px;
}}
QFrame#error QLabel#danger {{ font-weight: 600; }}
QProgressBar {{ background: {line}; border: none; border-radius: 3px; max-height: 6px; }}
QProgressBar::chunk {{ background: {accent}; border-radius: 3px; }}
QStatusBar {{ border-top: 1px solid {line}; }}
QStatusBar::item {{ border: none; }}
QToolTip {{ background: {surface}; color: {text}; border: 1px solid {line}; padding: 4px; }}
"""
