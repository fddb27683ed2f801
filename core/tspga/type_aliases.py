"""Aliases for the array and callback types that are used throughout tspga."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Nodes: TypeAlias = NDArray[Any]  # node indices from 0; unsigned inside kernels
Costs: TypeAlias = NDArray[Any]  # int32 where every cost is an integer that fits, else float64
Array: TypeAlias = NDArray[Any]

Progress: TypeAlias = Callable[[float], None]  # takes the fraction done; may raise Cancelled


def no_progress(fraction: float) -> None:
    """Ignores a progress report. This is the default progress callback."""


def stored_tour_dtype(nodes: int) -> str:
    """Returns the dtype in which tours of `nodes` nodes are stored."""
    return "<u2" if nodes <= np.iinfo(np.uint16).max else "<u4"
