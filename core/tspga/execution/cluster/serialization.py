"""What travels to a worker once, as bytes that a scheduler without tspga can pass on."""

import hashlib
import pickle
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

from tspga.errors import InputError
from tspga.instances.model import Instance
from tspga.plugins.imports import is_authors
from tspga.plugins.loading import Plugin
from tspga.study.plan import Contender
from tspga.version import VERSION

_RUN_PACKAGES = ("kernels", "operators", "algorithms", "plugins")  # whose code decides a tour


@cache
def build() -> str:
    """The version and a digest of the kernels. Workers of the same build make the same tours."""
    folders = (Path(__file__).parents[2] / name for name in _RUN_PACKAGES)
    sources = sorted(
        path.read_text("utf-8")
        for folder in folders
        for path in folder.rglob("*.py")
        if path.stem != "__init__"
    )
    return f"{VERSION} ({hashlib.sha256(''.join(sources).encode()).hexdigest()[:8]})"


def of_instance(instance: Instance) -> bytes:
    """Without the names and other columns, which no run needs."""
    bare = replace(instance, labels=None, details=())
    return zlib.compress(pickle.dumps(bare, protocol=5), 1)  # 5 keeps arrays read-only


def to_instance(parcel: bytes) -> Instance:
    instance: Instance = pickle.loads(zlib.decompress(parcel))
    return instance


def of_contenders(contenders: Sequence[Contender]) -> bytes:
    """Their plug-ins go by name and digest only."""
    bare = []
    for contender in contenders:
        for plugin in contender.plugins:
            contender = contender.with_component(
                Plugin(plugin.kind, plugin.name, code_digest=plugin.code_digest)
            )
        bare.append(contender)
    return pickle.dumps(bare)


def of_plugins(plugins: Sequence[Plugin]) -> bytes:
    """With every helper and constant of their author's, which a worker could not import."""
    import cloudpickle

    portable = [replace(item, path=None, imported={}, compiled={}) for item in plugins]
    try:
        with _authors_modules_by_value():
            content = cloudpickle.dumps(portable)
    except Exception as error:
        names = ", ".join(plugin.name for plugin in plugins)
        raise InputError(f"{names} cannot be sent to a cluster: {error}") from error
    return pickle.dumps((_python() if plugins else "", content))


def to_plugins(parcel: bytes) -> list[Plugin]:
    python, content = pickle.loads(parcel)
    if python and python != _python():
        raise InputError(f"your own operators need Python {python}, and it has {_python()}")
    try:
        plugins: list[Plugin] = pickle.loads(content)
    except ImportError as error:
        raise InputError(f"your own operators need {error.name}, which it lacks") from error
    return plugins


def _python() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"


@contextmanager
def _authors_modules_by_value() -> Iterator[None]:
    import cloudpickle

    settled = {*cloudpickle.list_registry_pickle_by_value(), "tspga", "tspga_gui", "__main__"}
    modules = [
        module
        for name, module in list(sys.modules.items())
        if "." not in name
        and name not in settled
        and getattr(module, "__name__", "") == name
        and is_authors(module)
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
