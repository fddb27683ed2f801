"""Makes the runs that a study lacks, writes its results and reports how it ended."""

from argparse import Namespace
from contextlib import nullcontext
from pathlib import Path

from tspga.cli.console import progress_bar, say, stopping_on_interrupt
from tspga.cli.reporting import report
from tspga.errors import StorageError
from tspga.exiting import BAD_INPUT, INTERRUPTED
from tspga.study.output.exports import export as exporting
from tspga.study.output.exports import figures, ownership
from tspga.study.output.exports import folder as folders
from tspga.study.results import Results
from tspga.study.running.runner import Snapshot
from tspga.study.sitting import Sitting
from tspga.study.storage.store import StudyFile

REMEDY = "choose another folder, or pass --overwrite"


def finish(results: Results, file: StudyFile | None, options: Namespace) -> int:
    sitting = Sitting(results, file, options.hire)
    is_home = bool(file and options.out and ownership.is_home(options.out, file))
    # The study's own folder may have results, while the new ones go elsewhere.
    renews = bool(file and options.out and not is_home and ownership.will_renew(file, results))
    try:
        with file.unchanged() if file and (is_home or renews) else nullcontext():
            if file and is_home:
                folders.request(options.out, file.identity, options.wishes.keywords())
            _sit(sitting, file)
            if file and renews:
                exporting.renew(sitting.results, file)
                say(f"Renewed the results in {file.path.parent}")
            if options.out:
                write(sitting.results, file, options)
    except StorageError:
        if sitting.results is not results:  # what was found is at least shown
            report(sitting.results, options)
        raise
    results = sitting.results
    report(results, options)
    for label, failure in results.failures.items():
        say(f"tspga: error: {label} was stopped: {failure}")
    for setback in results.setbacks:
        say(f"tspga: error: {setback}")
    if results.resumable:
        advice = f"; finish with: {resuming(file.path)}" if file else ""
        say(f"Stopped after {results.tally}{advice}")
        return BAD_INPUT if results.setbacks else INTERRUPTED
    return BAD_INPUT if results.failures else 0


def _sit(sitting: Sitting, file: StudyFile | None) -> None:
    with progress_bar("Starting") as bar, stopping_on_interrupt(sitting.runner.stop):

        def watch(snapshot: Snapshot) -> None:
            waiting = " (saving waits for another program)" if file and file.busy_since else ""
            bar(snapshot.share, snapshot.describe() + waiting)

        sitting.run(watch)


def resuming(path: Path) -> str:
    return f'tspga resume "{path}"' if " " in str(path) else f"tspga resume {path}"


def write(results: Results, file: StudyFile | None, options: Namespace) -> None:
    """If the figures cannot be drawn, all else is written before that is reported."""
    drawn, failure = {}, None
    try:
        with progress_bar("Drawing the figures") as bar:
            drawn = figures.drawn(results, options.wishes, bar)
    except StorageError as error:
        failure = error
    spared = exporting.export(
        results, options.out, options.wishes, drawn, file=file, overwrite=options.overwrite
    )
    if spared:
        say(f"warning: {exporting.sparing(spared)}; --overwrite replaces such files")
    say(f"Wrote the results to {options.out}")
    if failure:
        raise failure
