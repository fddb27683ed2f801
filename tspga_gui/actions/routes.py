"""Saves routes, and finds the best length of an instance."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tspga.instances.model import Instance
from tspga.routes import writers
from tspga.routes.problem import RouteProblem
from tspga.routes.route import Route
from tspga.routes.solver import RouteSolver
from tspga.study.results import Cell
from tspga.type_aliases import Progress
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.plots.tour_widget import best_tour_title
from tspga_gui.sidebar.instances import InstanceList
from tspga_gui.state import preferences
from tspga_gui.widgets import notifications
from tspga_gui.widgets.notifications import Banner, show_error


def find_best_length(
    parent: QWidget, instances: InstanceList, banner: Banner, instance: Instance
) -> None:
    """Solves an instance in the background, and stores the result as its best-known length."""

    def work(progress: Progress) -> tuple[Instance, str]:
        route = RouteSolver(RouteProblem(instance)).run(progress)
        return route.as_best_known(), route.verdict

    def on_solved(result: tuple[Instance, str]) -> None:
        updated, verdict = result
        instances.update_instance(updated)
        banner.show_notice(
            f"The best length of {instance.name} is {verdict}. Press Run to measure excess from "
            "it. Finished runs are kept."
        )

    run_with_progress(parent, f"Finding the best length of {instance.name}", work, on_solved)


def save_best_tour(parent: QWidget, cell: Cell | None) -> None:
    """Asks for a file name and saves the cell's best tour, or shows an error if it has none."""
    if cell is None or cell.best is None:
        show_error(parent, "there is no tour yet; press Run first")
    else:
        save_route(parent, Route(cell.instance, cell.best.tour), best_tour_title(cell))


def save_route(parent: QWidget, route: Route, summary: str = "") -> None:
    """Asks for a file name and saves a route. The summary is its verdict unless one is given."""
    summary = summary or route.verdict

    def write(path: Path) -> None:
        work = partial(writers.save, route, path, summary, preferences.decimal_comma())
        run_with_progress(
            parent,
            "Saving",
            lambda _: work(),
            lambda _: notifications.notify_saved(parent, "the route", path),
        )

    name, formats = f"{route.instance.name}-route", writers.available_formats(route.instance)
    file_dialogs.ask_save_file(parent, "Save route", name, formats, write)
