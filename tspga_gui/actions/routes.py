"""Finding and saving routes, and the best length of an instance."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tspga.instances.layout import Layout, lay_out
from tspga.instances.model import Instance
from tspga.routes import files
from tspga.routes.problem import RouteProblem
from tspga.routes.route import Route
from tspga.routes.solver import RouteSolver
from tspga.study.results import Cell
from tspga.type_aliases import Progress
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.progress import with_progress
from tspga_gui.dialogs.route import RouteDialog
from tspga_gui.plots.tour_widget import best_title
from tspga_gui.sidebar.instances import InstanceList
from tspga_gui.state import preferences
from tspga_gui.widgets import notifications
from tspga_gui.widgets.notifications import Banner, show_error


def find(parent: QWidget, instance: Instance) -> None:
    def show(layout: Layout) -> None:
        RouteDialog(
            parent, instance, layout, lambda within, route: _save(within, route, route.verdict)
        ).open()

    with_progress(parent, "Drawing the map", lambda _: lay_out(instance), show)


def find_best_length(
    parent: QWidget, instances: InstanceList, banner: Banner, instance: Instance
) -> None:
    def work(progress: Progress) -> tuple[Instance, str]:
        route = RouteSolver(RouteProblem(instance)).run(progress)
        return route.as_best_known(), route.verdict

    def keep(found: tuple[Instance, str]) -> None:
        measured, verdict = found
        instances.take_best_known(measured)
        banner.say(
            f"The best length of {instance.name} is {verdict}. Run measures excess from it, and "
            "keeps the runs that are made."
        )

    with_progress(parent, f"Finding the best length of {instance.name}", work, keep)


def save_best_tour(parent: QWidget, cell: Cell | None) -> None:
    if cell is None or cell.best is None:
        show_error(parent, "there is no tour yet; press Run first")
    else:
        _save(parent, Route(cell.instance, cell.best.tour), best_title(cell))


def _save(parent: QWidget, route: Route, summary: str) -> None:
    def write(path: Path) -> None:
        work = partial(files.save, route, path, summary, preferences.decimal_comma())
        with_progress(
            parent,
            "Saving",
            lambda _: work(),
            lambda _: notifications.saved(parent, "the route", path),
        )

    name, kinds = f"{route.instance.name}-route", files.available_formats(route.instance)
    file_dialogs.new_file(parent, "Save route", name, kinds, write)
