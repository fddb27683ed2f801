"""The entry point of both packaged programs. The executable's name selects which one runs."""

import multiprocessing
import os
import sys
import warnings
from pathlib import Path

if sys.platform == "linux":
    # Other programs, such as a file manager or one that a plug-in starts, must not load the
    # bundle's libraries. This process has read the path already, and tspga's others set it again.
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"
    for name in ("LD_LIBRARY_PATH", "QT_PLUGIN_PATH", "QML2_IMPORT_PATH"):
        os.environ.pop(name, None)
    if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", ""):
        os.environ["LD_LIBRARY_PATH"] = original

multiprocessing.freeze_support()  # a worker process for plain Python goes no further

# Dask compares packages that the bundle leaves out. Only its own version and Python's matter.
warnings.filterwarnings("ignore", r"(?s)Mismatched versions(?!.*\| (distributed|python) )")

if Path(sys.argv[0]).stem.lower() == "tspga":
    from tspga.cli.main import entry
else:
    from tspga_gui.app import entry

entry()
