"""A study's file, which one program at a time may write.

New runs are added in one transaction. A new plan or format replaces the file whole, once its
successor is complete. Each write first checks the stamp, so a file that has become another
study's is never touched. The rollback journal is used rather than WAL, so that at rest a study is
one file that can be copied. On a file system without locks, every write replaces the file whole.
"""

import glob
import os
import shutil
import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from tspga import locking, paths
from tspga.errors import Error, StorageError, describe_failure
from tspga.storage import database as sql
from tspga.storage import writer
from tspga.storage.reader import read_stamped
from tspga.storage.schema import VERSION, DamagedFileError, FileRevision
from tspga.study.results import StudyResults
from tspga.type_aliases import Progress, no_progress

STUDY_FILE = "study.tspga"
_TRY_SECONDS = 0.2  # one attempt to get past other programs
_READER_SECONDS = 2.0  # after which a reader is left with the old file, and a new one is written
LAST_SAVE_SECONDS = 30.0
_UNREADABLE = (OSError, sqlite3.DatabaseError, DamagedFileError)


class FileBusyError(StorageError):
    """Another program has the file open, and keeps writers out."""


def study_in(path: Path) -> Path:
    """A folder of results stands for the study in it."""
    return path / STUDY_FILE if os.path.isdir(path) else path  # noqa: PTH112 (never raises)


class StudyFile:
    def __init__(self, path: Path) -> None:
        """Neither reads nor writes yet."""
        self.path = path
        self.saved: StudyResults | None = None  # what the file holds
        self.busy_since: float | None = None
        self._real = paths.real_path(path)
        self._stamp = FileRevision(_token(), _token())
        self._locked = False

    @property
    def identity(self) -> str:
        return self._stamp.identity

    @property
    def stamp(self) -> FileRevision:
        """That of the file as this program last saw it."""
        return self._stamp

    def read(self, progress: Progress = no_progress) -> StudyResults:
        self.saved, self._stamp = read_stamped(self.path, progress)
        return self.saved

    def forget(self) -> None:
        """Stands for a new study from now on, and no longer for one that was read."""
        self.saved, self._stamp = None, FileRevision(_token(), _token())

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keeps other writers out between writes too. It may be nested."""
        if self._locked:
            yield
            return
        with locking.locked(self._beside("lock"), self.path):
            self._locked = True
            try:
                yield
            finally:
                self._locked = False

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """Locks the file, and raises if another program has changed it since this one saw it."""
        was_locked = self._locked
        with self.locked():
            if not was_locked:
                with self._explaining(), self._checked("DEFERRED"):
                    pass
            yield

    def tidy(self) -> None:
        """Removes the lock's file, if a writer that was killed has left it."""
        with suppress(StorageError, OSError):
            if self._beside("lock").exists():
                with self.locked():
                    pass

    def create(
        self, results: StudyResults, progress: Progress = no_progress, *, replace: bool = False
    ) -> None:
        """Writes a new study, with the identity that this object has had from the start."""
        with self.locked(), self._explaining():
            if self._real.exists() and not replace:
                raise StorageError(f"{self.path} already exists; resume it, or choose another name")
            with self._draft(results, progress), suppress(*_UNREADABLE):
                self._look()  # if the old file's last writer crashed, this rolls it back

    def save(
        self,
        results: StudyResults,
        progress: Progress = no_progress,
        patience: float = LAST_SAVE_SECONDS,
    ) -> None:
        """Waits up to `patience` seconds while another program keeps the file busy."""
        deadline = time.monotonic() + patience
        while not self.holds(results):
            try:
                with self.locked(), self._explaining():
                    self._write(results, progress)
                self.busy_since = None
            except FileBusyError:
                self.busy_since = self.busy_since or time.monotonic()
                if time.monotonic() >= deadline:
                    raise
        self.saved = results

    def keep_up(self, results: StudyResults) -> None:
        """Saves if a run has finished. What finds the file busy is saved the next time."""
        if self.saved and results.finished_runs != self.saved.finished_runs:
            with suppress(FileBusyError):
                self.save(results, patience=0)

    def holds(self, results: StudyResults) -> bool:
        """Whether saving these results would write nothing."""
        saved = self.saved
        if saved is None or not writer.same_plan(saved.study, results.study):
            return False
        return not any(writer.updates(saved, results))

    def check(self) -> None:
        """Raises unless the file can be written, and is as this program last saw it."""
        with self._explaining(), self._checked("IMMEDIATE"):
            pass

    def is_there(self) -> bool:
        """Whether the path still leads to this study, perhaps grown by another program."""
        try:
            found = self._look()
            return found is not None and found.identity == self.identity
        except _UNREADABLE as error:
            return sql.trouble(error) == sql.BUSY

    def spare(self, word: str) -> Path:
        """A new name beside the file."""
        stem = f"{self.path.stem}-{word}-{datetime.now():%Y%m%d-%H%M%S}"
        names = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
        candidates = (self.path.with_name(f"{name}.tspga") for name in names)
        return next(path for path in candidates if not os.path.lexists(path))

    @contextmanager
    def superseding(self, results: StudyResults, *, rescue: bool = True) -> Iterator[None]:
        """Starts these results in the place of another study, which is kept under a second name
        until the block has ended well. After an error it is back, and to `rescue` them, any new
        runs are beside it."""
        old = self.spare("replaced")
        with self.locked():
            try:
                with self._explaining():
                    with suppress(*_UNREADABLE):
                        self._look()  # if its last writer crashed, this rolls it back
                    paths.link_or_copy(self._real, old)
                self.create(results, replace=True)
            except Error:
                with suppress(OSError):
                    old.unlink()
                raise
            try:
                yield
            except Error as error:
                runs = self.saved.finished_runs if self.saved and rescue else 0
                if self._real.exists() and not self.is_there():  # another study has come meanwhile
                    raise StorageError(f"{error}. The earlier study is in {old}") from error
                rescued = self.spare("rescued") if runs and self._real.exists() else None
                with self._explaining():
                    if rescued:
                        self._real.rename(rescued)
                    old.replace(self._real)
                if rescued:
                    raise StorageError(f"{error}. The new study is in {rescued}") from error
                raise
            old.unlink(missing_ok=True)

    def delete(self) -> None:
        with self.locked(), self._explaining():
            self._real.unlink(missing_ok=True)
            self._journal.unlink(missing_ok=True)

    @property
    def _journal(self) -> Path:
        return self._real.with_name(f"{self._real.name}-journal")

    def _beside(self, ending: str) -> Path:
        return self._real.with_name(f".{self._real.name}.{ending}")

    def _look(self) -> FileRevision | None:
        with sql.connected(self._real, _TRY_SECONDS) as database:
            return None if sql.foreign(database) else sql.stamp_of(database)

    def _write(self, results: StudyResults, progress: Progress) -> None:
        assert self.saved
        fits = self._stamp.version == VERSION and writer.same_plan(self.saved.study, results.study)
        waited = time.monotonic() - self.busy_since if self.busy_since else 0
        if fits and waited < _READER_SECONDS and sql.has_locks(self._real):
            with self._checked("EXCLUSIVE") as database:
                for update in writer.updates(self.saved, results):
                    writer.write_update(database, update)
                stamp = FileRevision(self.identity, _token())
                database.execute("UPDATE study SET revision = ?", (stamp.revision,))
                database.execute("COMMIT")
            self.saved, self._stamp = results, stamp
        else:
            self.busy_since = None
            self.check()  # before the work, and again just before its result takes over
            with self._draft(results, progress):
                self.check()

    @contextmanager
    def _checked(self, kind: str) -> Iterator[sqlite3.Connection]:
        """A transaction on the file as this program last saw it."""
        if not self._real.is_file():
            raise StorageError(f"{self.path} has been moved or deleted")
        with sql.connected(self._real, _TRY_SECONDS) as database:
            database.execute(f"BEGIN {kind}")
            if sql.foreign(database) or (found := sql.stamp_of(database)).identity != self.identity:
                raise StorageError(f"{self.path} now holds another study, which is left as it is")
            if found != self._stamp:
                raise StorageError(
                    f"{self.path} has been changed by another tspga since it was opened"
                )
            yield database

    @contextmanager
    def _draft(self, results: StudyResults, progress: Progress) -> Iterator[None]:
        """Writes a whole file, which takes the place of the old one after the block."""
        stamp = FileRevision(self.identity, _token())
        draft = self._beside(f"{stamp.revision[:8]}.part")  # its own, even without locks
        try:
            for left in draft.parent.glob(f".{glob.escape(self._real.name)}.????????.part"):
                left.unlink(missing_ok=True)  # by a writer that was killed
            draft.write_bytes(b"")
            with sql.connected(draft, 0) as database:
                database.execute("PRAGMA journal_mode = MEMORY")  # a failed draft is thrown away
                writer.write_all(database, results, stamp, progress)
            yield
            with suppress(OSError):
                shutil.copymode(self._real, draft)
            self._journal.unlink(missing_ok=True)  # it would be taken for the new file's
            try:
                paths.replace(draft, self._real)
            except PermissionError as error:  # Windows' answer while the file is open elsewhere
                raise self._busy() from error
        finally:
            with suppress(OSError):
                draft.unlink()
        self.saved, self._stamp = results, stamp

    def _busy(self) -> FileBusyError:
        return FileBusyError(
            f"cannot write {self.path}: another program has it open. Close it there"
        )

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StorageError(f"cannot write {self.path}: {describe_failure(error)}") from error
        except DamagedFileError as error:
            cause = f"it is no longer a whole study ({error})"
            raise StorageError(f"cannot write {self.path}: {cause}") from error
        except sqlite3.Error as error:
            trouble = sql.trouble(error)
            if trouble == sql.BUSY:
                raise self._busy() from error
            if trouble in (sql.FULL, sql.DISK):
                cause = f"{error}. Check that the disk has room; what was saved before is intact"
            elif trouble in (sql.READ_ONLY, sql.CANNOT_OPEN):
                cause = "it, or its folder, is read-only"
            elif trouble == sql.NO_LOCKS:
                cause = "its file system refuses to lock it; choose a folder on another"
            elif trouble == sql.NO_DATABASE:
                cause = "it is no longer a study"
            else:
                raise
            raise StorageError(f"cannot write {self.path}: {cause}") from error


def _token() -> str:
    return uuid.uuid4().hex
