from dataclasses import replace

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from tspga_gui.shell.window import MainWindow
from tspga_gui.style import theme


class User:
    """Operates the real window as a user would."""

    def __init__(self, qtbot):
        self.qtbot = qtbot
        self.window = MainWindow()
        self.session, self.sidebar = self.window.session, self.window.sidebar
        self.window.resize(1280, 720)
        self.window.show()
        self.set(generations="30", runs="5")

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=180_000)

    def click(self, widget):
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton)

    def press(self, name):
        action = self.window.menus.actions[name]
        assert action.isEnabled()
        button = self.window.menus.tool_bar.widgetForAction(action)
        self.click(button) if button else action.trigger()

    def set(self, **texts):
        self.sidebar.settings.update_texts(texts)

    def tick(self, *labels):
        specs = self.sidebar.contenders.specs
        self.sidebar.contenders.set_specs(
            [replace(spec, ticked=spec.label in labels) for spec in specs]
        )

    def choose(self, box, text):
        box.setCurrentIndex(index := box.findText(text))
        assert index >= 0
        box.activated.emit(index)
        box.textActivated.emit(text)

    def wait_until_drawn(self):
        """Waits until the current tab has the analyses and layouts that it asks for."""
        session, view = self.session, self.window.tabs.currentWidget()

        def is_busy():
            return session.analysis_cache.busy or session.layouts.busy

        view.refresh()
        self.wait(lambda: not is_busy())
        view.refresh()
        if not session.running and is_busy():  # the results had changed during the first analysis
            self.wait_until_drawn()
        self.settle_layout()

    def answer(self, text):
        box = self.dialog(QMessageBox)
        self.click(next(item for item in box.buttons() if item.text().replace("&", "") == text))

    def open(self, *sources):
        self.window.commands.opener.open(sources)
        self.wait(lambda: not self.window.commands.opener.busy)

    def run(self):
        self.press("run")
        self.wait(lambda: not self.session.running)
        return self.session.results

    def dialog(self, widget_type):
        def shown():
            return [item for item in self.window.findChildren(widget_type) if item.isVisible()]

        self.wait(shown)
        return shown()[0]

    def message(self):
        box = self.dialog(QMessageBox)
        text = box.text()
        box.close()
        return text

    def wait_for_banner(self, words):
        self.wait(lambda: words in self.window.banner.text.text())

    def settle_layout(self):
        """Handles events until no widget moves any more."""
        before, geometries = None, []
        while geometries != before:
            QApplication.sendPostedEvents()
            QApplication.processEvents()
            widgets = self.window.findChildren(QWidget)
            before, geometries = (
                geometries,
                [(item.geometry(), item.isVisible()) for item in widgets],
            )

    def visit_every_tab(self):
        for tab in range(self.window.tabs.count()):
            self.window.tabs.setCurrentIndex(tab)
            self.settle_layout()
            self.window.grab()


@pytest.fixture
def launch(qtbot):
    theme.apply("Light")
    users = []

    def start():
        users.append(User(qtbot))
        return users[-1]

    yield start
    for user in users:
        user.window.measurements.close()
        user.session.close()
        user.window.hide()
        user.window.deleteLater()
    # Otherwise the windows pile up, and each later change of theme restyles them all.
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def user(launch):
    return launch()
