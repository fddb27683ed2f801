"""The entry point of both packaged programs. The executable's name selects which one runs."""

import multiprocessing
import sys
import warnings
from pathlib import Path

multiprocessing.freeze_support()  # a worker process for plain Python goes no further

# Dask compares packages that the bundle leaves out. Only its own version and Python's matter.
warnings.filterwarnings("ignore", r"(?s)Mismatched versions(?!.*\| (distributed|python) )")

if Path(sys.argv[0]).stem.lower() == "tspga":
    from tspga.cli.main import entry
else:
    from tspga_gui.app import entry

entry()
