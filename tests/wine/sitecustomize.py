"""Gives `time.time` the steps of 16 ms that it has on Windows. Under Wine it has none.

Dask calibrates its clock by reading the same time several times in a row, and would try for ever.
Under Wine, conftest.py applies this to the tests and to the programs that they start.
"""

import time

_exact = time.time
time.time = lambda: int(_exact() * 64) / 64
