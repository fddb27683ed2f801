"""Finds and saves routes, and finds the best length of an instance."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tspga import paths
from tspga.formatting import format_length
from tspga.instances.model import Instance
from tspga.io.route_csv import distance_unit
from tspga.routes import writers
from tspga.routes.problem import RouteProblem
from tspga.routes.route import Route
from tspga.routes.solver import RouteSolver
from tspga.study.results import Cell
from tspga.type_aliases import Progress
from tspga_gui.actions.changed_files import FileWatcher
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.dialogs.route import RouteDialog
from tspga_gui.plots.tour_widget import best_tour_title, describe_length
from tspga_gui.sidebar.instances import InstanceList
from tspga_gui.state import preferences
from tspga_gui.state.instance_store import FREE_ENDS, KeptRoute, as_opened
from tspga_gui.state.session import Session
from tspga_gui.widgets import notifications
from tspga_gui.widgets.notifications import Banner, show_error


def open_route_dialog(
    parent: QWidget,
    session: Session,
    instances: InstanceList,
    read_again: Callable[[Instance, Callable[[], object]], object],
) -> None:
    """Opens the selected instance's route, and opens it anew if its file is read again."""
    if not (instance := instances.current or session.instance):
        return
    origin = instances.origin_of(instance)
    initial = RouteProblem.from_ends(instance, *origin.ends) if origin else None
    dialog = RouteDialog(parent, session, instance, save_route, initial)

    def close_and_read(outdated: Instance) -> None:
        dialog.reject()
        read_again(outdated, partial(open_route_dialog, parent, session, instances, read_again))

    watcher = FileWatcher(dialog, dialog.banner, instances, lambda: instance, close_and_read)
    dialog.searching.connect(watcher.remind)
    watcher.check()
    dialog.open()


def find_best_length(
    parent: QWidget, session: Session, instances: InstanceList, banner: Banner, instance: Instance
) -> None:
    """Solves an instance in the background, and stores the result as its best-known length.

    The tour becomes the instance's route, unless that has a route or chosen ends.
    """
    problem = RouteProblem(instance)

    def work(progress: Progress) -> tuple[Instance, Route]:
        route = RouteSolver(problem).run(progress)
        return route.as_best_known(), route

    def on_solved(result: tuple[Instance, Route]) -> None:
        updated, route = result
        instances.update_instance(updated)
        text = f"The best length of {instance.name} is {route.verdict}."
        origin = instances.origin_of(updated)
        has_ends = origin is not None and origin.ends != FREE_ENDS
        if not session.route_of(updated) and not has_ends:
            session.keep_route(KeptRoute(problem, route))
            text += " File > Save route saves its route."
        banner.show_notice(f"{text} Run measures excess from it, and keeps finished runs.")

    run_with_progress(parent, f"Finding the best length of {instance.name}", work, on_solved)


def describe_shape(route: Route) -> str:
    """Returns a phrase such as "a path from A to B"."""
    first, last = map(route.instance.label, route.stops[[0, -1]].tolist())
    return f"a closed tour from {first}" if route.closed else f"a path from {first} to {last}"


def save_chosen_route(parent: QWidget, session: Session) -> None:
    """Saves the kept route or the best tour that is shown, and asks which if there are both."""
    route, cell = session.route, session.shown_cell
    if not route:
        save_best_tour(parent, session, cell)
    elif cell is None or cell.best is None:
        save_route(parent, route)
    else:
        tour = Route(cell.instance, cell.best.tour)
        length = describe_length(cell.instance, tour.stops)
        question = (
            f"Which do you want to save?\n\nThe route is {describe_shape(route)}: {route.verdict}."
            f"\n\nThe best tour of {cell.contender.label} in the study is closed: {length}. "
            f"{_shorter_tour_note(session, tour)}"
        )
        answers = {
            "The route": partial(save_route, parent, route),
            "The study's tour": partial(save_best_tour, parent, session, cell),
        }
        notifications.ask_choice(parent, question.strip(), answers)


def save_best_tour(parent: QWidget, session: Session, cell: Cell | None) -> None:
    """Asks for a file name and saves the cell's best tour, or shows an error if it has none."""
    if cell is None or cell.best is None:
        show_error(parent, "there is no tour yet; press Run first")
        return
    tour = Route(as_opened(cell.instance, session.open_instances()), cell.best.tour)
    label, note = cell.contender.label, _shorter_tour_note(session, tour)
    _save(parent, tour, f"the best tour of {label}", label, best_tour_title(cell), note)


def save_route(parent: QWidget, route: Route) -> None:
    """Asks for a file name, and saves a route that was found or opened."""
    _save(parent, route, "the route", "", route.verdict, f"It is {describe_shape(route)}.")


def _shorter_tour_note(session: Session, tour: Route) -> str:
    """Returns a sentence about a closed tour that is known to be shorter, or "" if none is."""
    instance, kept = tour.instance, session.route_of(tour.instance)
    lengths = [x.best_known for x in (instance, *session.open_instances()) if x.is_same(instance)]
    if kept and kept.route.closed:
        lengths.append(kept.route.length)
    shortest = min((length for length in lengths if length is not None), default=math.inf)
    if shortest >= tour.length or math.isclose(shortest, tour.length):
        return ""
    measure = f"{format_length(shortest)} {distance_unit(instance)}".strip()
    return f"A shorter tour is known, of {measure}."


def _save(parent: QWidget, route: Route, what: str, label: str, summary: str, note: str) -> None:
    """Asks for a file name and saves a route, which the dialog and the notice call `what`."""
    what += f" ({route.measure})" if route.valid else ""

    def write(path: Path) -> None:
        work = partial(writers.save, route, path, summary, preferences.decimal_comma())
        text = f"Saved {what} as {path}" + (f". {note}" if note else "")
        run_with_progress(
            parent,
            "Saving",
            lambda _: work(),
            lambda _: notifications.notify_with_folder(parent, text, path.parent),
        )

    name = "-".join(map(paths.safe_stem, (route.instance.name, label or "route")))
    formats = writers.available_formats(route.instance)
    file_dialogs.ask_save_file(parent, f"Save {what}", name, formats, write, writers.EXTENSIONS)
