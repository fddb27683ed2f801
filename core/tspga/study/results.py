"""What a study has found so far."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tspga.errors import InputError
from tspga.ga.plugins.loading import Plugin, changed
from tspga.study.analysis.dossier import Questions
from tspga.study.cells import Cell, Grid
from tspga.study.output import notebook, sheets
from tspga.study.plan import Contender, Study


class Results(Grid):
    @staticmethod
    def empty(study: Study) -> "Results":
        return Results(
            study,
            tuple(
                tuple(Cell(instance, contender, study.runs) for contender in study.contenders)
                for instance in study.instances
            ),
        )

    def with_plugins(self, loaded: Sequence[Plugin]) -> "Results":
        """Ready to run: users' operators have their code, and all that has code is tried again."""
        columns = [_with_code(column, loaded) for column in zip(*self.cells, strict=True)]
        study = replace(self.study, contenders=[column[0].contender for column in columns])
        return Results(study, tuple(zip(*columns, strict=True)))

    def rows(self, name: str = "runs", **asked: Any) -> list[dict[str, object]]:
        """The rows of one of the CSV files, as `pandas.DataFrame` takes them.

        Like `tspga.export` it takes targets, and at_generation, at_evaluations or at_seconds.
        """
        header, *rows = sheets.find(name)(self, Questions.of(asked))
        return [dict(zip(map(str, header), row, strict=True)) for row in rows]

    def __repr__(self) -> str:
        return notebook.plain(self)

    def _repr_html_(self) -> str:
        return notebook.html(self)


def _with_code(column: Sequence[Cell], loaded: Sequence[Plugin]) -> list[Cell]:
    contender = _loaded(column[0].contender, loaded)
    if not contender.lacks_code:
        return [replace(cell, contender=contender, failure="", setback="") for cell in column]
    if any(cell.failure for cell in column) or all(cell.complete for cell in column):
        return list(column)
    lacking = next(plugin for plugin in contender.plugins if not plugin.function)
    name, kind = lacking.name, lacking.kind
    if any((plugin.name, plugin.kind) == (name, kind) and plugin.function for plugin in loaded):
        raise changed([lacking], "study")
    raise InputError(f"this study needs your {kind.name} {name}; {kind.how_to_load}")


def _loaded(contender: Contender, loaded: Sequence[Plugin]) -> Contender:
    for wanted in contender.plugins:
        same = (plugin for plugin in loaded if plugin.function and plugin.is_same(wanted))
        if not wanted.function and (plugin := next(same, None)):
            contender = contender.with_plugin(plugin)
    return contender
