"""Compiles kernels into the cache in another process, so that this one keeps its interpreter.

Run as a module it is that process, and its argument lists the kernels.
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tspga import platforms
from tspga.algorithms.settings import Own, Settings
from tspga.execution import algorithm_cache
from tspga.study.plan import Contender, Study
from tspga.type_aliases import Progress

_POLL_SECONDS = 0.05


class KernelSet(NamedTuple):
    """All that decides which cached kernels a contender uses on an instance."""

    crossover: str
    local_search: bool
    restarts: bool
    first_tours: str
    whole: bool
    matrix: bool


def kernel_sets(study: Study) -> list[KernelSet]:
    """In the order of use. An operator of the user's is never cached, but its loop is."""
    needs = (
        KernelSet(
            Settings.crossover if contender.plugin else contender.settings.crossover,
            contender.settings.local_search,
            contender.settings.restarts,
            "random"
            if isinstance(contender.settings.first_tours, Own)
            else contender.settings.first_tours,
            bool(instance.cost_type == np.int32),
            contender.needs_matrix(instance),
        )
        for instance in study.instances
        for contender in study.contenders
    )
    return list(dict.fromkeys(needs))


def load(needs: Sequence[KernelSet], check: Progress) -> None:
    """Into this process, compiling whatever the cache lacks."""
    for crossover, local_search, restarts, first_tours, whole, matrix in needs:
        settings = Settings(
            crossover=crossover,
            local_search=local_search,
            restarts=restarts,
            first_tours=first_tours,
        )
        algorithm_cache.warm_up([Contender(crossover, settings)], whole, check, matrix)


def compile_in_subprocess(needs: Sequence[KernelSet], check: Progress) -> None:
    """If that fails, the kernels are simply compiled when they are first used."""
    if getattr(sys, "frozen", False):  # the packaged program has them all
        return
    command = [sys.executable, "-P", "-m", __name__, json.dumps(needs)]
    quiet, flags = subprocess.DEVNULL, platforms.background_flags()
    with (
        suppress(OSError),
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, creationflags=flags
        ) as helper,
    ):
        while helper.poll() is None:
            check(0)
            with suppress(subprocess.TimeoutExpired):
                helper.wait(_POLL_SECONDS)


def _end_with_the_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    load([KernelSet(*need) for need in json.loads(sys.argv[1])], lambda share: None)
