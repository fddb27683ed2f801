"""The graphical interface. It shows results and forwards commands to `tspga`, which computes.

Nothing here is public: the program `tspga-gui` is the interface.
"""

import os

os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"  # even where another Qt binding is installed
