"""The dialog of Study > Run on, which chooses this computer or a Dask cluster."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QRadioButton, QWidget

from tspga.errors import Cancelled, Error
from tspga.formatting import format_count
from tspga.service import ClusterConnection, TlsFiles, default_jobs, describe_workers
from tspga.type_aliases import Progress
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.base import FormDialog
from tspga_gui.state import preferences
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.state.session import Session
from tspga_gui.widgets.basics import ElidedLabel, IconButton, framed, label, row

_FIELDS = {
    "Scheduler": "tcp://host:8786, or a scheduler's file",
    "TLS authority": "only for a tls:// address",
    "TLS certificate": "",
    "TLS key": "",
}
_SECURITY_WARNING = (
    "A cluster runs any code that it is sent, and can run code on this computer. Connect only to "
    "one that you trust, and use TLS unless you trust the network too."
)


class ClusterDialog(FormDialog):
    """Asks where runs are made. It remembers the address, but every launch starts locally."""

    def __init__(self, parent: QWidget, session: Session, notify: Callable[[str], object]) -> None:
        super().__init__(parent, "Run on", "OK", 520)
        self._session, self._notify = session, notify
        self._job: BackgroundJob | None = None
        self.local_button = QRadioButton(
            f"This computer, with {format_count(default_jobs(), 'core')}"
        )
        self.cluster_button = QRadioButton("A Dask cluster")
        self.fields: dict[str, QLineEdit] = {}
        remembered, form = preferences.get("cluster", dict[str, str]()), QFormLayout()
        for name, placeholder in _FIELDS.items():
            field = self.fields[name] = QLineEdit(
                str(remembered.get(name, "")), placeholderText=placeholder
            )
            field.setAccessibleName(name)
            form.addRow(
                name, row(field, IconButton("open", "Choose a file", partial(self._browse, name)))
            )
        details = framed(form)
        self.cluster_button.toggled.connect(details.setEnabled)
        details.setEnabled(False)
        (self.cluster_button if session.cluster else self.local_button).setChecked(True)
        self.status_label = ElidedLabel("muted", max_lines=3)
        self.status_label.hide()
        self.set_content(
            self.local_button,
            self.cluster_button,
            details,
            label(_SECURITY_WARNING, "muted", wrap=True),
            self.status_label,
        )
        self.rejected.connect(self._cancel_job)
        # A wait for a scheduler's file is long, so another choice ends it and enables OK again.
        self.cluster_button.toggled.connect(self._cancel_job)
        for field in self.fields.values():
            field.textChanged.connect(self._cancel_job)

    def accept(self) -> None:
        """Chooses this computer, or connects in the background and closes once it is connected."""
        self._cancel_job()
        if self.local_button.isChecked():
            self._use_cluster(None, "Runs are made on this computer.")
            return
        texts = {name: field.text().strip() for name, field in self.fields.items()}
        preferences.put("cluster", texts)
        address, *files = texts.values()
        cluster = ClusterConnection(address, TlsFiles(*files))

        def connect(progress: Progress) -> dict[str, int]:
            try:
                threads = cluster.connect(progress)
                progress(1)  # raises if the dialog was cancelled meanwhile
            except (Error, Cancelled):
                cluster.close()
                raise
            return threads

        def on_connected(threads: dict[str, int]) -> None:
            self._use_cluster(
                cluster, f"Runs are made on {address}, which has {describe_workers(threads)}."
            )

        def on_progress(share: float) -> None:
            self._set_status(cluster.activity)

        self._set_job(BackgroundJob(self, connect, on_connected, self._on_error, on_progress))

    def _browse(self, name: str) -> None:
        file_dialogs.ask_open_files(
            self,
            name,
            "All files (*)",
            lambda paths: self.fields[name].setText(str(paths[0])),
            multiple=False,
        )

    def _set_job(self, job: BackgroundJob | None) -> None:
        self._job = job
        self.set_error("")
        self._set_status("")
        self.ok.setEnabled(job is None)
        self.ok.setText("Connecting..." if job else "OK")

    def _set_status(self, activity: str) -> None:
        self.status_label.setText(activity and f"{activity}...")
        self.status_label.setVisible(bool(activity))

    def _on_error(self, error: Error) -> None:
        self._set_job(None)
        self.set_error(error)

    def _cancel_job(self) -> None:
        if self._job:
            self._job.cancel()
            self._set_job(None)

    def _use_cluster(self, cluster: ClusterConnection | None, text: str) -> None:
        self._session.set_cluster(cluster)
        self._notify(text)
        QDialog.accept(self)
