"""EAX with restarts, which runs in rounds, each with a larger population than the last.

A round makes its first tours, and then has the two stages of `algorithms.eax`. Each generation is
split into batches. A batch has one task for each of its tours, and threads run these in parallel.
The results are applied in a fixed order, so the number of threads never changes a run.

`algorithm` drives the rounds from Python, and sets their population sizes. `loop` is the
kernel of a round, `recombination` is the task for one pair of parents, `work_queue` shares the
tasks among threads, and `state` holds the arrays.
"""
