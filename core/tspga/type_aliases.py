"""Names for the array and callback types used throughout."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Nodes: TypeAlias = NDArray[Any]  # node numbers from 0; unsigned inside kernels
Costs: TypeAlias = NDArray[Any]  # int32 where every cost is whole and fits, else float64
Array: TypeAlias = NDArray[Any]

Progress: TypeAlias = Callable[[float], None]  # takes the share done; may raise Cancelled


def no_progress(share: float) -> None:
    """The progress callback of callers that do not watch."""


def stored_node(nodes: int) -> str:
    """The type in which tours of so many nodes are kept."""
    return "<u2" if nodes <= np.iinfo(np.uint16).max else "<u4"
