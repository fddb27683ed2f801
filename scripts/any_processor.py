"""Makes numba compile for a generic processor, so the shipped kernels run on any model.

It runs first in the packaged programs, and when their kernels are compiled.
"""

import os

os.environ["NUMBA_CPU_NAME"] = "generic"
os.environ["NUMBA_CPU_FEATURES"] = ""
