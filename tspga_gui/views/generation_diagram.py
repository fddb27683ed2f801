"""The tours of one step of a generation as rows of boxes, with columns of figures beside them."""

from collections.abc import Sequence

from PySide6.QtCore import QLineF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from tspga.explain.generation_walkthrough import GenerationStep, Stage, StepColumn, TourRow
from tspga.explain.steps import Mark, Origin
from tspga_gui.style.theme import current_theme
from tspga_gui.views.operator_diagrams import (
    SMALL_TEXT,
    Diagram,
    bold_font,
    origin_colour,
    resized_font,
)

_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_BOX_HEIGHT, _ROW_HEIGHT, _MAX_ROW_HEIGHT, _GROUP_GAP = 18, 21, 28, 5
_BOX_PADDING, _MAX_PITCH = 5, 44  # the pitch is from one box to the next
_MIN_EDGE, _MIN_COLOURED_EDGE = 2, 6
_COLUMN_GAP, _BAR_WIDTH, _LEGEND_LINE = 10, 22, 14
_FADED_OPACITY = 0.45
_MAX_ZOOM = 4


class GenerationDiagram(Diagram):
    """Shows a step of a generation, magnified to fill the widget.

    The steps that show a whole population share their magnification and the places of their boxes,
    so that a tour can be followed from one to the next. The crossovers share a larger one.
    """

    step: GenerationStep | None = None
    _steps: Sequence[GenerationStep] = ()  # those that share its layout
    _ids: Sequence[int] = ()

    def show_step(self, steps: Sequence[GenerationStep], index: int, ids: Sequence[int]) -> None:
        """Shows one of a generation's steps, or nothing if it has none. `ids` name the nodes."""
        self.step, self._ids = steps[index] if steps else None, ids
        self._steps = [
            step
            for step in steps
            if (step.stage is Stage.CROSSOVER) == (steps[index].stage is Stage.CROSSOVER)
        ]
        self.update()

    def minimumSizeHint(self) -> QSize:
        return QSize(round(self.scaled(300)), round(self.scaled(170)))

    @property
    def zoom(self) -> float:
        """The largest magnification at which every step fits."""
        tours = self._names_width() + len(self._ids) * self._min_pitch()
        titles = self._text_width(*(step.title for step in self._steps))
        legend = max(sum(map(self._legend_width, step.legend.values())) for step in self._steps)
        width = max(max(tours, titles) + self._columns_width(), legend)
        height = max(self._height(step, self.scaled(_ROW_HEIGHT)) for step in self._steps)
        return min(self.width() / width, self.height() / height, _MAX_ZOOM)

    def _text_width(self, *texts: str) -> float:
        return max(map(QFontMetricsF(bold_font(self.font())).horizontalAdvance, texts))

    def _names_width(self) -> float:
        rows = [row for step in self._steps for row in step.rows]
        roles, names = {row.role for row in rows}, {row.name for row in rows}
        return self._text_width(*roles) + self._text_width(*names) + self.scaled(_COLUMN_GAP)

    def _legend_width(self, text: str) -> float:
        words = QFontMetricsF(resized_font(self.font(), SMALL_TEXT)).horizontalAdvance(text)
        return words + self.scaled(_LEGEND_LINE + _BOX_PADDING + _COLUMN_GAP)

    def _min_box_width(self) -> float:
        return self._text_width(str(max(self._ids))) + self.scaled(_BOX_PADDING)

    def _min_pitch(self) -> float:
        is_coloured = any(step.legend for step in self._steps)
        return self._min_box_width() + self.scaled(_MIN_COLOURED_EDGE if is_coloured else _MIN_EDGE)

    def _column_width(self, column: StepColumn) -> float:
        metrics = QFontMetricsF(self.font())
        cells = max(map(metrics.horizontalAdvance, column.cells))
        cells += self.scaled(_BAR_WIDTH) if column.bars else 0
        title = SMALL_TEXT * metrics.horizontalAdvance(column.title)
        return max(cells, title) + self.scaled(_COLUMN_GAP)

    def _columns_width(self) -> float:
        widths = (sum(map(self._column_width, step.columns)) for step in self._steps)
        return max(widths) + self.scaled(2)

    def _height(self, step: GenerationStep, row_height: float) -> float:
        """Returns the height of a step's heading, rows and legend."""
        gaps = sum(row.starts_group for row in step.rows[1:]) + bool(step.legend)
        lines = len(step.rows) + bool(step.legend)
        return lines * row_height + self.scaled(_ROW_HEIGHT + gaps * _GROUP_GAP)

    def paint(self, painter: QPainter) -> None:
        """Paints the step, if there is one."""
        if self.step:
            self._paint(painter, self.step)

    def _paint(self, painter: QPainter, step: GenerationStep) -> None:
        zoom, names_width, nodes = self.zoom, self._names_width(), len(self._ids)
        room = self.width() / zoom - names_width - self._columns_width()
        pitch = min(room / nodes, max(self.scaled(_MAX_PITCH), self._min_pitch()))
        gaps = self._height(step, 0)
        row_height = (self.height() / zoom - gaps) / (self._height(step, 1) - gaps)
        row_height = min(row_height, self.scaled(_MAX_ROW_HEIGHT))
        painter.scale(zoom, zoom)
        beside_legend = self.width() / zoom - sum(map(self._legend_width, step.legend.values()))
        painter.translate(min(room - nodes * pitch, beside_legend) / 2, 0)

        strip = QRectF(names_width, 0, nodes * pitch, self.scaled(_ROW_HEIGHT))
        self._paint_heading(painter, strip, step)
        strip.setRect(strip.left(), strip.bottom(), strip.width(), row_height)
        for index, row in enumerate(step.rows):
            if index and row.starts_group:
                strip.translate(0, self.scaled(_GROUP_GAP))
            painter.setOpacity(_FADED_OPACITY if row.faded else 1)
            self._paint_name(painter, strip, row)
            self._paint_tour(painter, strip, row)
            painter.setOpacity(1)
            self._paint_cells(painter, strip, step, index)
            strip.translate(0, row_height)
        self._paint_legend(painter, strip.translated(0, self.scaled(_GROUP_GAP)), step)

    def _cell_rects(self, strip: QRectF, step: GenerationStep) -> list[QRectF]:
        """Returns the cells of a step's columns, to the right of a tour's strip."""
        rects, left, gap = [], strip.right(), self.scaled(_COLUMN_GAP)
        for width in map(self._column_width, step.columns):
            rects.append(QRectF(left + gap, strip.top(), width - gap, strip.height()))
            left += width
        return rects

    def _write(
        self, painter: QPainter, rect: QRectF, alignment: Qt.AlignmentFlag, text: str, colour: str
    ) -> None:
        painter.setPen(QColor(colour))
        painter.drawText(rect, alignment | Qt.TextFlag.TextDontClip, text)

    def _paint_heading(self, painter: QPainter, strip: QRectF, step: GenerationStep) -> None:
        theme = current_theme()
        painter.setFont(bold_font(self.font()))
        self._write(painter, strip.translated(-strip.left(), 0), _LEFT, step.title, theme.accent)
        painter.setFont(resized_font(self.font(), SMALL_TEXT))
        for rect, column in zip(self._cell_rects(strip, step), step.columns, strict=True):
            self._write(painter, rect, _alignment(column), column.title, theme.muted)

    def _paint_name(self, painter: QPainter, strip: QRectF, row: TourRow) -> None:
        rect = QRectF(0, strip.top(), strip.left() - self.scaled(_COLUMN_GAP / 2), strip.height())
        painter.setFont(bold_font(self.font()))
        self._write(painter, rect, _RIGHT, row.name, current_theme().text)
        painter.setFont(self.font())
        self._write(painter, rect, _LEFT, row.role, current_theme().muted)

    def _paint_tour(self, painter: QPainter, strip: QRectF, row: TourRow) -> None:
        """Paints each node with the edge that leaves it. The last edge returns to the start."""
        theme, pitch, y = current_theme(), strip.width() / len(row.tour), strip.center().y()
        width = max(self._min_box_width(), 0.62 * pitch)
        height = self.scaled(_BOX_HEIGHT)
        for position, node in enumerate(row.tour):
            box = QRectF(strip.left() + position * pitch, y - height / 2, width, height)
            painter.setPen(self._edge_pen(row.edges[position] if row.edges else None))
            painter.drawLine(QLineF(box.right(), y, box.left() + pitch, y))
            if node in row.moved:
                self._paint_box(painter, box, QColor(theme.tint), Mark.SELECTED)
            else:
                fill = origin_colour(row.parent, 60) if row.parent else None
                self._paint_box(painter, box, fill, None)
            self._paint_text(painter, box, str(self._ids[node]), theme.text)

    def _edge_pen(self, origin: Origin | None) -> QPen:
        if origin is None:
            pen = QPen(QColor(current_theme().line), self.scaled(1))
        elif origin is Origin.NEITHER:
            pen = QPen(origin_colour(origin), self.scaled(1.5))
            pen.setDashPattern([1.2, 0.8])
        else:
            pen = QPen(origin_colour(origin), self.scaled(6))
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        return pen

    def _paint_cells(
        self, painter: QPainter, strip: QRectF, step: GenerationStep, index: int
    ) -> None:
        theme = current_theme()
        colour = theme.muted if step.rows[index].faded else theme.text
        for rect, column in zip(self._cell_rects(strip, step), step.columns, strict=True):
            if column.bars:
                length = self.scaled(_BAR_WIDTH - 4) * column.bars[index] / max(column.bars)
                bar = QRectF(0, 0, length, self.scaled(_BOX_HEIGHT / 2))
                bar.translate(rect.left(), rect.center().y() - bar.height() / 2)
                painter.fillRect(bar, QColor(theme.accent))
            self._write(painter, rect, _alignment(column), column.cells[index], colour)

    def _paint_legend(self, painter: QPainter, strip: QRectF, step: GenerationStep) -> None:
        left, y = 0.0, strip.center().y()
        painter.setFont(resized_font(self.font(), SMALL_TEXT))
        for origin, text in step.legend.items():
            painter.setPen(self._edge_pen(origin))
            painter.drawLine(QLineF(left, y, left + self.scaled(_LEGEND_LINE), y))
            words = QRectF(strip)
            words.moveLeft(left + self.scaled(_LEGEND_LINE + _BOX_PADDING))
            self._write(painter, words, _LEFT, text, current_theme().muted)
            left += self._legend_width(text)


def _alignment(column: StepColumn) -> Qt.AlignmentFlag:
    return _RIGHT if column.is_numeric else _LEFT
