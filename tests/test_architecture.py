import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import tspga
from tspga.algorithms.settings import OPTIONS
from tspga.operators.registry import CROSSOVERS

ROOT = Path(__file__).parents[1]
# Each package may import only those before it. Modules beside the packages come first.
LAYERS = [
    *("instances", "io", "kernels", "operators", "algorithms", "plugins", "study", "execution"),
    *("explain", "storage", "analysis", "reports", "exporting", "tuning", "routes", "service"),
    *("api", "cli"),
]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (prefix + alias.name for alias in node.names)


@pytest.mark.parametrize(
    ("folder", "barred"),
    [
        ("core/tspga", ("tspga_gui", "PySide6", "pyqtgraph")),
        *(
            (f"core/tspga/{name}", tuple(f"tspga.{above}." for above in LAYERS[place + 1 :]))
            for place, name in enumerate(LAYERS[:-1])
        ),
        ("core/tspga/instances", ("numba",)),
        ("core/tspga/io", ("numba",)),
        ("tspga_gui", ("tspga.api", "tspga.cli", "numba", "scipy", "sqlite3")),
    ],
)
def test_imports_run_one_way(folder, barred):
    found = [(p.name, name) for p in (ROOT / folder).rglob("*.py") for name in imported(p)]
    assert found
    assert [item for item in found if item[1].startswith(barred)] == []


@pytest.mark.parametrize("folder", ["core/tspga/api", "core/tspga/cli", "tspga_gui"])
def test_the_interfaces_run_and_store_only_through_the_service(folder):
    barred = (
        *("tspga.execution.", "tspga.storage.", "tspga.study.reuse", "tspga.study.merging"),
        *("tspga.exporting.manifest", "tspga.exporting.folder_status", "tspga.tuning.persistence"),
        *("tspga.tuning.journal", "tspga.tuning.tuner"),
    )
    found = {name for path in (ROOT / folder).rglob("*.py") for name in imported(path)}
    assert any(name.startswith("tspga.service") for name in found)
    assert [name for name in found if name.startswith(barred)] == []


def modules():
    """The path of each module of the product, by its name."""
    found = {}
    for root, package in ((ROOT / "core", "tspga"), (ROOT, "tspga_gui")):
        for path in (root / package).rglob("*.py"):
            parts = path.relative_to(root).with_suffix("").parts
            found[".".join(parts).removesuffix(".__init__")] = path
    return found


def import_graph():
    """Imports within functions, and those for types alone, count too."""
    known = modules()
    return {
        module: {name if name in known else name.rpartition(".")[0] for name in imported(path)}
        & known.keys()
        for module, path in known.items()
    }


def test_no_modules_import_each_other_in_a_circle():
    graph = import_graph()
    assert "tspga.errors" in graph["tspga.api.public_interface"]
    TopologicalSorter(graph).prepare()  # raises CycleError, which names the circle


def test_the_engine_never_imports_its_own_package():
    users = [module for module, needs in import_graph().items() if "tspga" in needs]
    assert [module for module in users if module.startswith("tspga.")] == []


def test_every_package_has_its_layer():
    packages = {path.parent.name for path in (ROOT / "core" / "tspga").glob("*/__init__.py")}
    assert packages == set(LAYERS)
    assert not packages & set(tspga.__all__)  # importing a package would replace that function


def test_the_manual_covers_every_operator_setting_and_public_name():
    operators, commands = (
        (ROOT / "docs" / name).read_text("utf-8") for name in ("operators.md", "command-line.md")
    )
    for name, item in CROSSOVERS.items():
        assert (
            f"| {name} | {item.title} | {item.children} | {item.summary} | {item.source} |"
            in operators
        )
    assert [name for name in OPTIONS if f"`--{name.replace('_', '-')}`" not in commands] == []
    assert [name for name in tspga.__all__ if f"`{name}" not in commands] == []
    assert all(getattr(tspga, name) for name in tspga.__all__)
