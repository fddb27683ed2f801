"""For each line `INSTANCE CROSSOVER RUNS` of its input, prints the CPU seconds of those runs.

It uses only the public interface, so that it runs with any release of tspga on the path.
"""

import os
import sys

import tspga

if __name__ == "__main__":
    if sys.platform == "linux":  # every probe uses the same core, as shared cores differ in speed
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    for line in sys.stdin:
        name, crossover, runs = line.split()
        results = tspga.run(tspga.plan(name, crossover, runs=int(runs)), jobs=1)
        print(sum(run.time for cell in results for run in cell.finished), flush=True)
