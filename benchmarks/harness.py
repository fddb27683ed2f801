"""What all benchmarks share: the C++ baseline, child processes, medians and the report."""

import math
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

import tspga
from tspga.type_aliases import Floats

# A child inherits its parent's peak memory, so a small process in between does the measuring.
_MEASURING_SCRIPT = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call(sys.argv[1:], stderr=subprocess.STDOUT)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print("\\n", status, time.perf_counter() - started, peak, end="")
"""


class ProcessResult(NamedTuple):
    """The wall time, peak memory and output of a child process."""

    seconds: float
    megabytes: float
    output: str


class Bench:
    """What each benchmark is given: a temporary folder, the C++ baseline and the report."""

    def __init__(self, source: Path | None, folder: Path, repeats: int) -> None:
        self._source, self.folder, self.repeats = source, folder, repeats
        self.missed = 0

    @cached_property
    def _baseline(self) -> Path:
        if self._source is None:
            raise SystemExit("this benchmark needs --baseline")
        program = self.folder / "baseline"
        flags = ("-O3", "-march=native", "-std=c++17")
        subprocess.run(["g++", *flags, "-o", program, self._source], check=True)
        return program

    def baseline(self, instance: tspga.Instance, crossover: str, runs: int) -> Floats:
        """Runs the C++ baseline, and returns a row of length and CPU seconds for each run."""
        matrix = self.folder / instance.name
        if not matrix.exists():
            instance.matrix().tofile(matrix)
        command = [str(self._baseline), str(matrix), crossover, str(runs)]
        lines = subprocess.check_output(command, text=True).split()
        return np.array([line.split(",") for line in lines], float)

    def median(self, measure: Callable[[], float]) -> float:
        """Repeats a measurement, and returns the median."""
        return statistics.median(measure() for _ in range(self.repeats))

    def report(
        self, what: str, value: float, least: float = -math.inf, most: float = math.inf
    ) -> None:
        """Prints a value beside its target range, and counts a miss if it is outside."""
        bounds = [(word, x) for word, x in (("least", least), ("most", most)) if math.isfinite(x)]
        target = ", ".join(f"at {word} {bound:g}" for word, bound in bounds)
        line = f"  {what:<62}{value:9.3f}  {target}"
        if not least <= value <= most:
            self.missed += 1
            line += "  MISSED"
        print(line.rstrip(), flush=True)


def timed(work: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    """Calls `work`, and returns the seconds that it took by `clock`."""
    started = clock()
    work()
    return clock() - started


def process(*command: str | Path, status: int = 0, **variables: str) -> ProcessResult:
    """Runs and measures a command. Exits if its exit status is not `status`."""
    wrapped = [sys.executable, "-c", _MEASURING_SCRIPT, *map(str, command)]
    text = subprocess.check_output(wrapped, text=True, env=os.environ | variables)
    output, _, last = text.rpartition("\n")
    exit_status, seconds, peak = map(float, last.split())
    if exit_status != status:
        raise SystemExit(f"{command} ended with status {exit_status:g}:\n{output}")
    return ProcessResult(seconds, rss_megabytes(peak), output)


def rss_megabytes(ru_maxrss: float) -> float:
    """Converts the peak memory of `getrusage`, which is in bytes on macOS and in KiB on Linux."""
    return ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def command_line(*arguments: str | Path, status: int = 0, **variables: str) -> ProcessResult:
    """Runs and measures the `tspga` command."""
    return process(Path(sys.executable).with_name("tspga"), *arguments, status=status, **variables)
