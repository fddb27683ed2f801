"""Makes many short runs on a cluster, and prints the client's CPU seconds.

    cluster_probe.py ADDRESS STUDY RUNS BATCH

The batches are as small as those of long runs on a large cluster.
"""

import sys
import time

import loopback
import tspga
from tspga.execution.cluster import batches

if __name__ == "__main__":
    address, path, runs, batch = sys.argv[1:]
    loopback.confine(print)
    batches.MAX_BATCH_RUNS = int(batch)
    instances = [tspga.generate("uniform", 100, seed=seed) for seed in range(10)]
    study = tspga.plan(instances, "MHX,CSCX", runs=int(runs) // 20, generations=60, population=10)
    started = time.process_time()
    if not tspga.run(study, path=path, cluster=address).complete:
        raise SystemExit("the study is unfinished")
    print(time.process_time() - started)
