"""Serialises what is sent to a worker once: instances, contenders and plug-ins.

The payloads are plain bytes, so that a scheduler without tspga can pass them on.
"""

import hashlib
import pickle
import sys
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from tspga.algorithms.metric_set import MetricSet
from tspga.errors import InputError
from tspga.instances.model import Instance
from tspga.operators.components import ComponentSpec
from tspga.plugins import fresh_copies
from tspga.plugins.loading import Plugin
from tspga.study.contender import Contender
from tspga.version import VERSION

# The packages whose code decides which tour a run finds.
_RUN_PACKAGES = ("kernels", "operators", "algorithms", "plugins")


@cache
def build_id() -> str:
    """Returns the version and a digest of the kernels. Equal builds make the same tours."""
    folders = (Path(__file__).parents[2] / name for name in _RUN_PACKAGES)
    sources = sorted(
        path.read_text("utf-8")
        for folder in folders
        for path in folder.rglob("*.py")
        if path.stem != "__init__"
    )
    return f"{VERSION} ({hashlib.sha256(''.join(sources).encode()).hexdigest()[:8]})"


def dump_instance(instance: Instance) -> bytes:
    """Serialises an instance without its node names and other columns, which no run needs."""
    stripped = instance.without_names()
    return zlib.compress(pickle.dumps(stripped, protocol=5), 1)  # 5 keeps arrays read-only


def load_instance(payload: bytes) -> Instance:
    """Returns the instance that `dump_instance` serialised."""
    instance: Instance = pickle.loads(zlib.decompress(payload))
    return instance


def dump_plan(contenders: Sequence[Contender], metrics: MetricSet) -> bytes:
    """Pickles contenders and metrics with only the name and digest of each plug-in."""
    stripped = []
    for contender in contenders:
        for plugin in contender.plugins:
            contender = contender.with_component(_described(plugin))
        stripped.append(contender)
    measuring = tuple(_described(plugin) for plugin in metrics.plugins if plugin.has_code)
    return pickle.dumps((stripped, replace(metrics, plugins=measuring)))


def _described(spec: ComponentSpec) -> Plugin:
    return Plugin(spec.kind, spec.name, code_digest=spec.code_digest, defaults=spec.defaults)


def dump_plugins(plugins: Sequence[Plugin]) -> bytes:
    """Serialises plug-ins with the user's helpers and constants, which a worker could not import.

    Raises:
        InputError: If one of them cannot be pickled.
    """
    if not plugins:
        return pickle.dumps(("", b"", b""))
    functions = fresh_copies.dump_functions(plugins)
    described = pickle.dumps([plugin.without_code() for plugin in plugins])
    return pickle.dumps((_python_version(), described, functions))


def load_plugins(payload: bytes) -> list[Plugin]:
    """Returns the plug-ins that `dump_plugins` serialised.

    Raises:
        InputError: If this worker has another version of Python, or lacks a module that they need.
    """
    python, described, content = pickle.loads(payload)
    if not python:
        return []
    if python != _python_version():
        raise InputError(f"your own operators need Python {python}, and it has {_python_version()}")
    try:
        functions, _ = fresh_copies.load_functions(content)
    except ImportError as error:
        raise InputError(f"your own operators need {error.name}, which it lacks") from error
    pairs = zip(pickle.loads(described), functions, strict=True)
    return [replace(plugin, function=function) for plugin, function in pairs]


def _python_version() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"
