"""How results show themselves at Python's prompt and in a notebook."""

from html import escape

from tspga.study.analysis import cautions, comparison, endings, scopes
from tspga.study.cells import Grid
from tspga.study.output import reports
from tspga.wording import counted


def plain(results: Grid) -> str:
    return "\n".join(
        [_heading(results), reports.overview(*scopes.every(results)[0]).plain(), *_remarks(results)]
    )


def html(results: Grid) -> str:
    remarks = "".join(f"<p>{escape(remark)}</p>" for remark in _remarks(results))
    heading = f"<p><b>{escape(_heading(results))}</b></p>"
    # The classes keep Jupyter from reading dollar signs in labels as mathematics.
    table = reports.overview(*scopes.every(results)[0]).html()
    return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{table}{remarks}</div>'


def _heading(results: Grid) -> str:
    contenders = counted(len(results.study.contenders), "contender")
    instances = counted(len(results.study.instances), "instance")
    return f"Results: {contenders} on {instances}, {results.tally}"


def _remarks(results: Grid) -> list[str]:
    remarks = [f"{label} failed: {why}" for label, why in results.failures.items()]
    remarks += cautions.on_rows(results.cells)
    if len(results.study.contenders) > 1:
        remarks.append(comparison.headline(results).text)
    else:
        remarks += endings.on_limits(results.cells)
    return remarks
