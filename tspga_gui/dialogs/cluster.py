"""Study > Run on: this computer, or a Dask cluster."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QRadioButton, QWidget

from tspga.errors import Cancelled, Error
from tspga.formatting import format_count
from tspga.service import ClusterConnection, TlsFiles, default_jobs, describe_workers
from tspga.type_aliases import Progress
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.base import Dialog
from tspga_gui.state import preferences
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.state.session import Session
from tspga_gui.widgets.basics import IconButton, framed, label, row

_FIELDS = {
    "Scheduler": "tcp://host:8786, or a scheduler's file",
    "TLS authority": "only for a tls:// address",
    "TLS certificate": "",
    "TLS key": "",
}
_CAUTION = (
    "A cluster runs whatever it is sent, and its answers can run code here. Connect only to one "
    "that you trust, and use TLS unless you trust the network too."
)


class ClusterDialog(Dialog):
    """It remembers the address, but every launch starts on this computer."""

    def __init__(self, parent: QWidget, session: Session, tell: Callable[[str], object]) -> None:
        super().__init__(parent, "Run on", "OK")
        self._session, self._tell = session, tell
        self._job: BackgroundJob | None = None
        self.here = QRadioButton(f"This computer, with {format_count(default_jobs(), 'core')}")
        self.away = QRadioButton("A Dask cluster")
        self.fields: dict[str, QLineEdit] = {}
        remembered, form = preferences.get("cluster", dict[str, str]()), QFormLayout()
        for name, hint in _FIELDS.items():
            field = self.fields[name] = QLineEdit(
                str(remembered.get(name, "")), placeholderText=hint
            )
            field.setAccessibleName(name)
            form.addRow(
                name, row(field, IconButton("open", "Choose a file", partial(self._browse, name)))
            )
        details = framed(form)
        self.away.toggled.connect(details.setEnabled)
        details.setEnabled(False)
        (self.away if session.cluster else self.here).setChecked(True)
        self.fill(self.here, self.away, details, label(_CAUTION, "muted", wrap=True))
        self.setMinimumWidth(520)
        self.rejected.connect(self._abandon)

    def accept(self) -> None:
        if self.here.isChecked():
            self._use(None, "Runs are made on this computer.")
            return
        texts = {name: field.text().strip() for name, field in self.fields.items()}
        preferences.put("cluster", texts)
        address, *files = texts.values()
        cluster = ClusterConnection(address, TlsFiles(*files))

        def connect(progress: Progress) -> dict[str, int]:
            try:
                threads = cluster.connect()
                progress(1)  # raises if the dialog was cancelled meanwhile
            except (Error, Cancelled):
                cluster.close()
                raise
            return threads

        def connected(threads: dict[str, int]) -> None:
            self._use(
                cluster, f"Runs are made on {address}, which has {describe_workers(threads)}."
            )

        self._wait(BackgroundJob(self, connect, connected, self._fail))

    def _browse(self, name: str) -> None:
        file_dialogs.files(
            self,
            name,
            "All files (*)",
            lambda found: self.fields[name].setText(str(found[0])),
            several=False,
        )

    def _wait(self, job: BackgroundJob | None) -> None:
        self._job = job
        self.object_to("")
        self.ok.setEnabled(job is None)
        self.ok.setText("Connecting..." if job else "OK")

    def _fail(self, error: Error) -> None:
        self._wait(None)
        self.object_to(error)

    def _abandon(self) -> None:
        if self._job:
            self._job.cancel()

    def _use(self, cluster: ClusterConnection | None, text: str) -> None:
        self._session.run_on(cluster)
        self._tell(text)
        QDialog.accept(self)
