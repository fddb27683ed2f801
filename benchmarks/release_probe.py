"""For each line `INSTANCE CROSSOVERS RUNS GENERATIONS JOBS`, prints the seconds of that study.

The instance is a name, or a number of uniform points. The first figure is the wall time, and the
second is the runs' CPU time. It uses only the public interface, so that it runs with any release of
tspga on the path.
"""

import sys
import time

import tspga

if __name__ == "__main__":
    for line in sys.stdin:
        name, crossovers, runs, generations, jobs = line.split()
        instance = tspga.generate("uniform", int(name)) if name.isdigit() else tspga.read(name)
        study = tspga.plan(
            instance, crossovers.split(","), runs=int(runs), generations=int(generations)
        )
        started = time.perf_counter()
        results = tspga.run(study, jobs=int(jobs))
        cpu = sum(run.time for cell in results for run in cell.finished)
        print(time.perf_counter() - started, cpu, flush=True)
