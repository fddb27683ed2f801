"""Recognises copies of an instance, whatever their names and the order of their nodes."""

import hashlib

import numpy as np

from tspga.instances.model import Instance
from tspga.type_aliases import Array

_MAX_MATRIX_NODES = 2000  # a larger instance's matrix is not computed just for its signature

_SIGNATURES: dict[str, str] = {}  # a cache, keyed by the fingerprint of the instance


def cost_signature(instance: Instance) -> str:
    """Returns a digest of the costs that does not depend on the order of the nodes.

    An instance of up to 2,000 nodes has the same digest whether it is given as points or as a
    matrix.
    """
    if instance.fingerprint not in _SIGNATURES:
        rows: Array
        if instance.nodes <= _MAX_MATRIX_NODES:
            rows = np.sort(instance.matrix(), axis=1).astype(np.float32)
        elif instance.coordinates is not None:
            rows = instance.coordinates
        else:
            rows = instance.matrix().sum(axis=1, dtype=np.float64).astype(np.float32)[:, None]
        digest = hashlib.sha256(b"".join(sorted(row.tobytes() for row in rows)))
        _SIGNATURES[instance.fingerprint] = digest.hexdigest()
    return _SIGNATURES[instance.fingerprint]
