"""Executes the user's plain Python in worker processes, where it can use every core and be stopped.

- `pool` starts, reuses and kills the processes.
- `tasks` is what they execute: a whole run, or one call of an operator.
- `remote` stands for a contender and its runs in the process that gives out the tasks.
"""
