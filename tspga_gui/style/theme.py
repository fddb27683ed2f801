"""The light and dark themes, and the colour and line style of each contender."""

from dataclasses import dataclass
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette, QPen
from PySide6.QtWidgets import QApplication

APPEARANCES = ("System", "Light", "Dark")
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
    series=_split_colours(
        "#0072b2 #e69f00 #009e73 #d55e00 #56b4e9 #cc79a7 #332288 #555555 "
        "#8e44ad #8c510a #8a9a1b #a50f3c #00b8b8 #1b5e20 #e0249a #8496a8"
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
    series=_split_colours(
        "#2f8fe0 #e69f00 #14b88a #ee6a1a #9ad8fa #dd8cb9 #f0e442 #c4c4c4 "
        "#b57edc #b9854e #b5c63a #f0506e #3fe0d0 #5fbf4f #ff5fc8 #8496a8"
    ),
)
_current = LIGHT


class ContenderStyle(NamedTuple):
    """A contender's colour and line style.

    After the last colour, slots repeat the colours with the next dash pattern.
    """

    slot: int

    def colour(self, theme: Theme, alpha: int = 255) -> QColor:
        """Returns the contender's colour in a theme."""
        colour = QColor(theme.series[self.slot % len(theme.series)])
        colour.setAlpha(alpha)
        return colour

    @property
    def line_style(self) -> int:
        """The index of the dash pattern, where 0 is a solid line."""
        return self.slot // len(LIGHT.series) % len(_DASHES)

    def pen(self, theme: Theme, width: float = 2) -> QPen:
        """Returns a cosmetic pen with the contender's colour and dash pattern."""
        pen = QPen(self.colour(theme), width)
        pen.setCosmetic(True)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap if self.line_style else Qt.PenCapStyle.RoundCap)
        if self.line_style:
            pen.setDashPattern(list(_DASHES[self.line_style]))
        return pen


def current_theme() -> Theme:
    """Returns the theme that was applied last."""
    return _current


def apply(appearance: str) -> None:
    """Styles the application with the theme for "System", "Light" or "Dark"."""
    global _current
    system_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _current = DARK if appearance == "Dark" or (appearance == "System" and system_dark) else LIGHT
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    application.setStyle("Fusion")
    application.setPalette(_palette(_current))
    application.setStyleSheet(_STYLE_SHEET.format_map(vars(_current)))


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
QToolBar {{ border: none; border-bottom: 1px solid {line}; padding: 4px 8px; spacing: 4px; }}
QToolBar::separator {{ background: {line}; width: 1px; margin: 5px 6px; }}
QToolButton {{ border: 1px solid transparent; border-radius: 5px; padding: 3px; }}
QToolBar QToolButton {{ padding: 4px 9px; }}
QToolButton:hover, QToolBar QToolButton:checked {{ background: {tint}; }}
QToolButton:focus {{ border-color: {accent}; }}
QToolButton::menu-indicator {{ image: none; }}
QToolButton#primary, QPushButton#primary {{
    background: {accent}; color: {on_accent}; font-weight: 600;
    border: 1px solid {accent}; border-radius: 5px; padding: 4px 16px;
}}
QToolButton#primary:focus, QPushButton#primary:focus {{ border-color: {text}; }}
QToolButton#primary:disabled, QPushButton#primary:disabled {{
    background: {line}; border-color: {line}; color: {muted};
}}
QTabWidget::pane {{ border: none; border-top: 1px solid {line}; }}
QTabBar::tab {{ padding: 7px 14px; color: {muted}; border-bottom: 2px solid transparent; }}
QTabBar::tab:hover {{ color: {text}; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTabBar::tab:focus {{ background: {tint}; }}
QLabel#heading, QToolButton#heading {{ font-weight: 600; }}
QToolButton#link {{ color: {accent}; padding: 3px 0; }}
QLabel#title {{ font-size: 14pt; font-weight: 600; }}
QLabel#muted {{ color: {muted}; }}
QLineEdit#invalid {{ color: {danger}; }}
QLabel#danger {{ color: {danger}; }}
QFrame#card, QTableView, QTreeView, QListWidget, QTextBrowser {{
    background: {surface}; border: 1px solid {line}; border-radius: 6px;
}}
QTableView, QTreeView, QListWidget {{
    selection-background-color: {tint}; selection-color: {text};
}}
QTableView:focus, QTreeView:focus, QListWidget:focus {{ border-color: {muted}; }}
QTreeView::item {{ padding: 2px 0; }}
QTreeView::indicator:unchecked, QCheckBox::indicator:unchecked {{
    border: 1px solid {muted}; border-radius: 2px; width: 12px; height: 12px;
}}
QHeaderView {{ background: transparent; }}
QHeaderView::section {{
    background: transparent; color: {muted}; padding: 3px 6px;
    border: none; border-bottom: 1px solid {line};
}}
QFrame#banner {{ background: {tint}; border-radius: 6px; }}
QFrame#error {{
    background: rgba(230, 50, 40, 30); border: 1px solid {danger}; border-radius: 6px;
}}
QFrame#error QLabel#danger {{ font-weight: 600; }}
QSplitter::handle {{ background: transparent; }}
QProgressBar {{ background: {line}; border: none; border-radius: 3px; max-height: 6px; }}
QProgressBar::chunk {{ background: {accent}; border-radius: 3px; }}
QStatusBar {{ border-top: 1px solid {line}; }}
QStatusBar::item {{ border: none; }}
QToolTip {{ background: {surface}; color: {text}; border: 1px solid {line}; padding: 4px; }}
"""
