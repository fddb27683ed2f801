"""Measures tspga and its peers in one run, and prints each figure beside its target.

TSPLIB's instances must be in the library, or in the folder that TSPLIB_DIR names.
"""

import argparse
import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "scripts"))

from environment import call, prepare

GROUPS = {
    "engine": ("one_thread", "release", "results", "workers", "scaling", "plugin"),
    "plain_python": ("plain_speed", "plain_workers", "plain_start"),
    "metrics": ("metric_cost", "population_view", "population_memory"),
    "peers": ("libraries", "lkh"),
    "solvers": ("hybrid", "eax", "eax_large", "time_limits"),
    "baselines": ("baseline_defaults", "baseline_quality"),
    "shortest": ("to_optimum", "cores", "optima", "large", "duplicates"),
    "routes": ("fifty", "proofs", "bounds", "deadlines", "or_tools"),
    "cluster": ("efficiency", "cluster_stop", "cluster_kills", "client_cost"),
    "program": ("start", "first_use", "loading", "csv_matrix", "refusals", "reproduce"),
    "eta": ("eta",),
    "tuning": ("textbook", "tuning"),
    "safety": ("kills", "disks"),
    "window": ("window_first_use", "overhead", "fluidity", "largest", "huge_tours", "redraws"),
}


def main() -> None:
    """Runs the named benchmarks in .venv, and exits with status 1 if any target is missed."""
    modules = {name: module for module, names in GROUPS.items() for name in names}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(modules)} (default: all)")
    parser.add_argument("--baseline", type=Path, help="the C++ baseline's source, to compare with")
    parser.add_argument("--repeats", type=int, default=5, help="repeats to take the median of")
    options = parser.parse_args()
    if unknown := set(options.names) - modules.keys():
        parser.error(f"there is no benchmark {unknown.pop()}")
    python = prepare(["benchmark"], ["g++", "xvfb", "xauth"])
    if Path(sys.prefix) != Path(python).parents[1]:
        call(python, __file__, *sys.argv[1:], cwd=Path.cwd())
        return

    from harness import Bench
    from tspga.execution.precompile import compile_everything

    compile_everything()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(options.baseline, Path(folder), options.repeats)
        print(f"{os.cpu_count()} cores; medians of {options.repeats} repeats")
        for name in options.names or modules:
            measure = getattr(import_module(modules[name]), name)
            print(f"\n{name}: {measure.__doc__}", flush=True)
            measure(bench)
    print(f"\n{bench.missed} targets missed")
    sys.exit(bool(bench.missed))


if __name__ == "__main__":
    main()
