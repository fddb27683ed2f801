"""The workflows that the Python interface, the command line and the window share.

Those three are adapters: they turn their input into a call of this package, and show its events and
results. They import from here all that runs or stores anything, with the types that it needs.
"""

from tspga.execution.cluster.connection import ClusterConnection, TlsFiles, describe_workers
from tspga.execution.executor import ExecutorFactory
from tspga.execution.history import RunHistory
from tspga.execution.machine import default_jobs
from tspga.execution.precompile import (
    KernelSet,
    compile_everything,
    kernel_sets,
    precompile_kernels,
)
from tspga.execution.runner import Snapshot, local_executor
from tspga.execution.single_calls import call_operator
from tspga.exporting.folder_status import resolve_study_file
from tspga.exporting.options import FIGURE_FORMATS, ExportOptions, FigureSize
from tspga.exporting.options import KEYWORDS as EXPORT_KEYWORDS
from tspga.exporting.writer import describe_kept_files
from tspga.service.executors import dask_executor, open_executor
from tspga.service.metrics import (
    add_metrics,
    find_reference,
    measure_runs,
    measure_study,
    unmeasured_runs,
    with_metrics,
)
from tspga.service.observer import ExportTarget, Observer, Stoppable
from tspga.service.plugins import OperatorCheck, check_operator
from tspga.service.single_runs import Callback, run_once
from tspga.service.studies import (
    check_folder,
    check_options,
    export_study,
    finish_study,
    import_results,
    merge_into_file,
    merge_into_folder,
    output_for_saved_study,
    plan_extension,
    result_warnings,
    run_in_folder,
    run_study,
    save_study,
    write_results,
)
from tspga.service.study_job import AutosavingStudyJob, StudyJob, unverified_cells, verify_plugins
from tspga.service.tuning import find_tuning, may_resume, race_with_autosave, run_tuning
from tspga.service.verification import Verification, verify_study
from tspga.storage.reader import StudySummary, is_study_file, read_study, read_summary
from tspga.storage.study_file import STUDY_FILE, StudyFile, as_study_file
from tspga.storage.writer import same_plan
from tspga.study.reuse import StudyChange, reuse_runs, study_change
from tspga.tuning.journal import Journal
from tspga.tuning.persistence import previous_options
from tspga.tuning.tuner import RaceStatus, TuningStatus

__all__ = [
    "EXPORT_KEYWORDS",
    "FIGURE_FORMATS",
    "STUDY_FILE",
    "AutosavingStudyJob",
    "Callback",
    "ClusterConnection",
    "ExecutorFactory",
    "ExportOptions",
    "ExportTarget",
    "FigureSize",
    "Journal",
    "KernelSet",
    "Observer",
    "OperatorCheck",
    "RaceStatus",
    "RunHistory",
    "Snapshot",
    "Stoppable",
    "StudyChange",
    "StudyFile",
    "StudyJob",
    "StudySummary",
    "TlsFiles",
    "TuningStatus",
    "Verification",
    "add_metrics",
    "as_study_file",
    "call_operator",
    "check_folder",
    "check_operator",
    "check_options",
    "compile_everything",
    "dask_executor",
    "default_jobs",
    "describe_kept_files",
    "describe_workers",
    "export_study",
    "find_reference",
    "find_tuning",
    "finish_study",
    "import_results",
    "is_study_file",
    "kernel_sets",
    "local_executor",
    "may_resume",
    "measure_runs",
    "measure_study",
    "merge_into_file",
    "merge_into_folder",
    "open_executor",
    "output_for_saved_study",
    "plan_extension",
    "precompile_kernels",
    "previous_options",
    "race_with_autosave",
    "read_study",
    "read_summary",
    "resolve_study_file",
    "result_warnings",
    "reuse_runs",
    "run_in_folder",
    "run_once",
    "run_study",
    "run_tuning",
    "same_plan",
    "save_study",
    "study_change",
    "unmeasured_runs",
    "unverified_cells",
    "verify_plugins",
    "verify_study",
    "with_metrics",
    "write_results",
]
