"""Any sequence of commands and failures loses no finished run, and `resume` repairs the files."""

import tempfile
from contextlib import nullcontext
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

import faults
import tspga
from support import contents
from tspga.cli.main import main

NAMES = ("a", "b", "c")
folders = st.sampled_from(("a", "a", "a", "b", "c"))  # mostly one, so that commands meet
crossovers = st.sampled_from(("OX", "PMX"))
flags = st.sampled_from(("", "", "--decimal-comma", "--overwrite"))
failures = st.one_of(
    st.sampled_from((("trial", 1), ("run", 0), ("move", 0, "curves.csv"), ("move", 0, "runs.csv"))),
    st.none(),
    st.tuples(st.sampled_from(("move", "full")), st.integers(0, 16)),
)


class Folders(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.temporary = tempfile.TemporaryDirectory()
        self.root = Path(self.temporary.name)
        self.given_up = {}  # by folder: the runs that a tuning was allowed to overwrite

    def teardown(self):
        try:
            for name in NAMES:
                self.resume(name, "python", None)
                self.resume(name, "folder", None)
        finally:
            self.temporary.cleanup()

    def runs(self, name):
        if not (self.root / name / "study.tspga").exists():
            return set()
        return {
            (cell.contender.settings, run.seed, run.length, run.time)
            for cell in tspga.open_study(self.root / name)
            for run in cell.finished
        }

    def attempt(self, action, failure, may_replace=None):
        """Gives the action's result, or None if it was killed."""
        before, result = {name: self.runs(name) for name in NAMES}, None
        if failure and failure[0] == "full":
            injection = faults.disk_full(failure[1])
        else:
            injection = faults.killed(self.root, *failure) if failure else nullcontext()
        with injection:
            result = action()
        for name in set(NAMES) - {may_replace}:
            assert before[name] <= self.runs(name)
        return result

    def command(self, line, failure, may_replace=None):
        words = [str(self.root / w[1:]) if w[0] == "@" else w for w in line.split()]
        if "--overwrite" in words:
            may_replace = line.partition("--out @")[2][0]
        return self.attempt(lambda: main(words), failure, may_replace)

    @initialize(first=st.sampled_from(("tune", "run")), failure=failures)
    def begin(self, first, failure):
        self.run("b", "OX", "", None)
        getattr(self, first)("a", "PMX", "", failure)

    @rule(name=folders, crossover=crossovers, flag=flags, failure=failures)
    def run(self, name, crossover, flag, failure):
        line = f"run paper9 -x {crossover} --generations 3 --runs 2 --out @{name} {flag}"
        self.command(line, failure)

    @rule(name=folders, crossover=crossovers, flag=flags, failure=failures)
    def tune(self, name, crossover, flag, failure):
        if flag == "--overwrite":
            self.given_up[name] = self.runs(name)
        line = f"tune paper9 -x {crossover} --budget 30 --max-evaluations 100 --runs 2"
        self.command(f"{line} --out @{name} {flag}", failure, self.replaceable(name))

    @rule(name=folders, more=st.sampled_from(("--runs 3", "--runs 4", "-x CX")), failure=failures)
    def extend(self, name, more, failure):
        self.command(f"extend @{name} {more}", failure)

    @rule(name=folders, flag=flags, failure=failures)
    def merge(self, name, flag, failure):
        sources = [f"@{other}" for other in NAMES if other != name and self.runs(other)]
        self.command(f"merge {' '.join(sources or ['@b'])} --out @{name} {flag}", failure)

    @rule(source=st.sampled_from(NAMES), name=folders, flag=flags, failure=failures)
    def export(self, source, name, flag, failure):
        self.command(f"export @{source} --out @{name} {flag}", failure)

    @rule(name=folders, way=st.sampled_from(("folder", "file", "python")), failure=failures)
    def resume(self, name, way, failure):
        folder = self.root / name
        has_study = (folder / "study.tspga").exists()
        if way == "python" and has_study:
            status = self.attempt(lambda: self.resume_in_python(folder), failure)
        elif not has_study and not (folder / ".tspga-tuning" / "plan.json").exists():
            return
        elif way == "file":
            status = self.command(f"resume @{name}/study.tspga", failure)
        else:
            status = self.command(f"resume @{name}", failure, self.replaceable(name))
        assert status == 0 or failure
        if status == 0:
            self.check_files(folder)

    def replaceable(self, name):
        return name if self.given_up.get(name) == self.runs(name) else None

    @staticmethod
    def resume_in_python(folder):
        try:
            return int(not tspga.resume(folder).complete)
        except tspga.Error:
            return 2

    @staticmethod
    def check_files(folder):
        def results_in(place):
            return {k: v for k, v in contents(place).items() if ".tspga" not in k}

        found = results_in(folder)
        with tempfile.TemporaryDirectory() as fresh:
            tspga.export(folder, fresh, decimal_comma=b";" in found["runs.csv"][:20])
            assert found == results_in(Path(fresh))


TestFolders = pytest.mark.slow(Folders.TestCase)
TestFolders.settings = settings(max_examples=40, stateful_step_count=6)
