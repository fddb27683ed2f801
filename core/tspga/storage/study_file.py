"""A study's file, which one program at a time may write.

New runs are added in one transaction. A new plan or format replaces the whole file, once the new
file is complete. Each write first checks the file's identity and revision, so a file that now holds
another study is never touched. The rollback journal is used rather than WAL, so that at rest a
study is one file that can be copied. On a file system without locks, every write replaces the whole
file.
"""

import glob
import os
import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from tspga import locking, paths
from tspga.errors import Error, StorageError, write_error
from tspga.storage import database, writer
from tspga.storage.reader import read_with_revision
from tspga.storage.schema import VERSION, DamagedFileError, FileRevision
from tspga.study.results import StudyResults
from tspga.type_aliases import Progress, no_progress

STUDY_FILE = "study.tspga"
_ATTEMPT_SECONDS = 0.2  # how long one attempt waits for the locks of other programs
# A reader that blocks writes for this long keeps the old file, and a new one replaces it.
_MAX_READER_WAIT_SECONDS = 2.0
SAVE_TIMEOUT_SECONDS = 30.0  # how long `save` waits for a busy file by default
_UNREADABLE = (OSError, sqlite3.DatabaseError, DamagedFileError)


class FileBusyError(StorageError):
    """Another program has the file open, and keeps writers out."""


def as_study_file(path: Path) -> Path:
    """Returns the path of the study's file in a results folder, and any other path unchanged."""
    return path / STUDY_FILE if os.path.isdir(path) else path  # noqa: PTH112 (never raises)


class StudyFile:
    """Reads and writes one study's file. Creating the object does neither.

    The methods that write raise StorageError if the file cannot be written, or if another program
    has changed it.

    Attributes:
        path: The file's path, as it was given.
        saved: The results that the file holds, or None until it has been read or created.
        busy_since: The `time.monotonic()` since which another program has blocked saving, or None.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.saved: StudyResults | None = None
        self.busy_since: float | None = None
        self._real_path = paths.real_path(path)
        self._last_seen = FileRevision(_random_token(), _random_token())
        self._locked = False

    @property
    def identity(self) -> str:
        """The random token that identifies the study, even after it has been extended."""
        return self._last_seen.identity

    @property
    def last_seen(self) -> FileRevision:
        """The file's identity and revision when this object last read or wrote it."""
        return self._last_seen

    def read(self, progress: Progress = no_progress) -> StudyResults:
        """Reads the file and returns its results, or raises an InputError."""
        self.saved, self._last_seen = read_with_revision(self.path, progress)
        return self.saved

    def reset(self) -> None:
        """Forgets the study that was read, and takes a new identity for a new study."""
        self.saved, self._last_seen = None, FileRevision(_random_token(), _random_token())

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keeps other writers out for the whole block, even between writes. It may be nested."""
        if self._locked:
            yield
            return
        with locking.locked(self._hidden_sibling("lock"), self.path):
            self._locked = True
            try:
                yield
            finally:
                self._locked = False

    @contextmanager
    def locked_unchanged(self) -> Iterator[None]:
        """Locks the file, and raises StorageError if another program has changed it."""
        was_locked = self._locked
        with self.locked():
            if not was_locked:
                with self._translating_errors(), self._checked_transaction("DEFERRED"):
                    pass
            yield

    def remove_stale_lock(self) -> None:
        """Removes the lock file, if a writer that was killed has left it."""
        with suppress(StorageError, OSError):
            if self._hidden_sibling("lock").exists():
                with self.locked():
                    pass

    def create(
        self, results: StudyResults, progress: Progress = no_progress, *, replace: bool = False
    ) -> None:
        """Writes a new study with this object's identity.

        Raises StorageError if the file exists, unless `replace` is true.
        """
        with self.locked(), self._translating_errors():
            if self._real_path.exists() and not replace:
                raise StorageError(f"{self.path} already exists; resume it, or choose another name")
            with self._replacement(results, progress), suppress(*_UNREADABLE):
                self._read_revision()  # if the old file's last writer crashed, this rolls it back

    def save(
        self,
        results: StudyResults,
        progress: Progress = no_progress,
        timeout: float = SAVE_TIMEOUT_SECONDS,
    ) -> None:
        """Writes whatever the file lacks of the results. The file must have been read or created.

        Raises FileBusyError if another program keeps the file busy for `timeout` seconds.
        """
        deadline = time.monotonic() + timeout
        while not self.is_up_to_date(results):
            try:
                with self.locked(), self._translating_errors():
                    self._write(results, progress)
                self.busy_since = None
            except FileBusyError:
                self.busy_since = self.busy_since or time.monotonic()
                if time.monotonic() >= deadline:
                    raise
        self.saved = results

    def save_finished_runs(self, results: StudyResults) -> None:
        """Saves if another run has finished. If the file is busy, a later call saves instead."""
        if self.saved and results.finished_runs != self.saved.finished_runs:
            with suppress(FileBusyError):
                self.save(results, timeout=0)

    def is_up_to_date(self, results: StudyResults) -> bool:
        """Returns whether the file already holds these results, so that saving writes nothing."""
        saved = self.saved
        if saved is None or not writer.same_plan(saved.study, results.study):
            return False
        return not any(writer.cell_updates(saved, results))

    def check(self) -> None:
        """Raises StorageError unless the file is writable, and no other program has changed it."""
        with self._translating_errors(), self._checked_transaction("IMMEDIATE"):
            pass

    def is_on_disk(self) -> bool:
        """Returns whether the path still holds this study, perhaps extended by another program."""
        try:
            found = self._read_revision()
            return found is not None and found.identity == self.identity
        except _UNREADABLE as error:
            return database.error_name(error) == database.BUSY

    def unused_sibling_path(self, tag: str) -> Path:
        """Returns an unused path beside the file, with the tag and the time in its name."""
        stem = f"{self.path.stem}-{tag}-{datetime.now():%Y%m%d-%H%M%S}"
        names = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
        candidates = (self.path.with_name(f"{name}.tspga") for name in names)
        return next(path for path in candidates if not os.path.lexists(path))

    @contextmanager
    def superseding(self, results: StudyResults, *, rescue: bool = True) -> Iterator[None]:
        """Replaces the study in the file by these results, and restores it if the block fails.

        The old study is kept under a second name until the block has succeeded. If the block raises
        an Error, the old study is put back, and with `rescue` any finished runs of the new one are
        kept in a file beside it.
        """
        old = self.unused_sibling_path("replaced")
        with self.locked():
            try:
                with self._translating_errors():
                    with suppress(*_UNREADABLE):
                        self._read_revision()  # if its last writer crashed, this rolls it back
                    paths.link_or_copy(self._real_path, old)
                self.create(results, replace=True)
            except Error:
                with suppress(OSError):
                    old.unlink()
                raise
            try:
                yield
            except Error as error:
                runs = self.saved.finished_runs if self.saved and rescue else 0
                if self._real_path.exists() and not self.is_on_disk():  # another study replaced it
                    raise StorageError(f"{error}. The earlier study is in {old}") from error
                rescued = (
                    self.unused_sibling_path("rescued")
                    if runs and self._real_path.exists()
                    else None
                )
                with self._translating_errors():
                    if rescued:
                        self._real_path.rename(rescued)
                    old.replace(self._real_path)
                if rescued:
                    raise StorageError(f"{error}. The new study is in {rescued}") from error
                raise
            old.unlink(missing_ok=True)

    def delete(self) -> None:
        """Deletes the file and its journal, if they exist."""
        with self.locked(), self._translating_errors():
            self._real_path.unlink(missing_ok=True)
            self._journal_path.unlink(missing_ok=True)

    @property
    def _journal_path(self) -> Path:
        return self._real_path.with_name(f"{self._real_path.name}-journal")

    def _hidden_sibling(self, suffix: str) -> Path:
        return self._real_path.with_name(f".{self._real_path.name}.{suffix}")

    def _read_revision(self) -> FileRevision | None:
        """Returns the revision on disk, or None if the file is not a study that can be read."""
        with database.connect(self._real_path, _ATTEMPT_SECONDS) as connection:
            if database.incompatibility(connection):
                return None
            return database.read_revision(connection)

    def _write(self, results: StudyResults, progress: Progress) -> None:
        """Updates the file in place if that is possible, and otherwise replaces it."""
        assert self.saved
        same_plan = writer.same_plan(self.saved.study, results.study)
        can_update = same_plan and self._last_seen.version == VERSION
        waited = time.monotonic() - self.busy_since if self.busy_since else 0
        if can_update and waited < _MAX_READER_WAIT_SECONDS and database.has_locks(self._real_path):
            with self._checked_transaction("EXCLUSIVE") as connection:
                for update in writer.cell_updates(self.saved, results):
                    writer.write_update(connection, update)
                new = FileRevision(self.identity, _random_token())
                connection.execute("UPDATE study SET revision = ?", (new.revision,))
                connection.execute("COMMIT")
            self.saved, self._last_seen = results, new
        else:
            self.busy_since = None
            self.check()  # before writing the new file, and again just before the swap
            with self._replacement(results, progress):
                self.check()

    @contextmanager
    def _checked_transaction(self, mode: str) -> Iterator[sqlite3.Connection]:
        """Begins a transaction, and raises StorageError unless the file is as it was last seen."""
        if not self._real_path.is_file():
            raise StorageError(f"{self.path} has been moved or deleted")
        with database.connect(self._real_path, _ATTEMPT_SECONDS) as connection:
            connection.execute(f"BEGIN {mode}")
            if (
                database.incompatibility(connection)
                or (found := database.read_revision(connection)).identity != self.identity
            ):
                raise StorageError(f"{self.path} now holds another study, which is left as it is")
            if found != self._last_seen:
                raise StorageError(
                    f"{self.path} has been changed by another tspga since it was opened"
                )
            yield connection

    @contextmanager
    def _replacement(self, results: StudyResults, progress: Progress) -> Iterator[None]:
        """Writes a complete temporary file, which replaces the study's file after the block."""
        new = FileRevision(self.identity, _random_token())
        # The name is unique, so that writers cannot collide even without locks.
        temporary = self._hidden_sibling(f"{new.revision[:8]}.part")
        try:
            pattern = f".{glob.escape(self._real_path.name)}.????????.part"
            for leftover in temporary.parent.glob(pattern):
                leftover.unlink(missing_ok=True)  # from a writer that was killed
            temporary.write_bytes(b"")
            with database.connect(temporary, 0) as connection:
                connection.execute("PRAGMA journal_mode = MEMORY")  # a failed file is discarded
                writer.write_study(connection, results, new, progress)
            yield
            paths.copy_permissions(self._real_path, temporary)
            self._journal_path.unlink(missing_ok=True)  # it would be taken for the new file's
            try:
                paths.replace(temporary, self._real_path)
            except PermissionError as error:  # Windows' answer while the file is open elsewhere
                if not os.access(self._real_path, os.W_OK):
                    raise
                raise self._busy_error() from error
        finally:
            with suppress(OSError):
                temporary.unlink()
        self.saved, self._last_seen = results, new

    def _busy_error(self) -> FileBusyError:
        return FileBusyError(
            f"cannot write {self.path}: another program has it open. Close it there"
        )

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        """Turns errors of the system and of SQLite into a StorageError that names the cause."""
        try:
            yield
        except OSError as error:
            raise write_error(self.path, error) from error
        except DamagedFileError as error:
            cause = f"it is damaged ({error})"
            raise StorageError(f"cannot write {self.path}: {cause}") from error
        except sqlite3.Error as error:
            name = database.error_name(error)
            if name == database.BUSY:
                raise self._busy_error() from error
            if name in (database.DISK_FULL, database.IO_ERROR):
                cause = f"{error}. Check that the disk has room; what was saved before is intact"
            elif name in (database.READ_ONLY, database.CANNOT_OPEN):
                cause = "it, or its folder, is read-only"
            elif name == database.NO_LOCKS:
                cause = "its file system refuses to lock it; choose a folder on another"
            elif name == database.NOT_A_DATABASE:
                cause = "it is no longer a study"
            else:
                raise
            raise StorageError(f"cannot write {self.path}: {cause}") from error


def _random_token() -> str:
    return uuid.uuid4().hex
