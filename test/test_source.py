"""Rules that the shipped source keeps: its layers, Qt 6 spellings, and those of plugins.qgis.org."""

import ast
import subprocess
import sys

import pytest
from conftest import ROOT

SOURCE = [ROOT / "__init__.py", ROOT / "plugin.py", ROOT / "algorithms", ROOT / "core"]


def modules(*places):
    found = [path for place in places for path in ([place] if place.is_file() else sorted(place.rglob("*.py")))]
    assert found
    return found


def imports(path):
    """The dotted names that a module imports anywhere, with relative ones made whole."""
    package = ["panfuse", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            yield from (".".join(filter(None, [*base, node.module, alias.name])) for alias in node.names)


# Each package imports only from the rows below its own.
ROWS = [{"tools"}, {"quality"}, {"fusion", "raster"}, {"imaging", "products"}, {"runtime"}]
PACKAGES = sorted(set().union(*ROWS))


def test_core_holds_only_its_packages_and_the_tests_mirror_them():
    def names(folder):
        return sorted(path.name for path in folder.iterdir() if path.name != "__pycache__")

    assert names(ROOT / "core") == ["__init__.py", *PACKAGES]
    assert names(ROOT / "test" / "core") == PACKAGES


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_imports_only_from_rows_below_it(package):
    row = next(i for i, names in enumerate(ROWS) if package in names)
    allowed = {package}.union(*ROWS[row + 1 :]) - ({"raster"} if package == "quality" else set())
    found = [
        (path, name)
        for path in modules(ROOT / "core" / package)
        for name in imports(path)
        if name.startswith("panfuse.core") and name.split(".")[2] not in allowed
    ]
    assert found == []


@pytest.mark.parametrize(
    ("layer", "forbidden"),
    [
        ("core", ["qgis", "PyQt5", "PyQt6", "processing", "panfuse.algorithms", "panfuse.plugin"]),
        ("core/fusion/steps", ["panfuse.core.fusion.methods"]),
        ("algorithms", ["numpy", "scipy", "osgeo", "PyQt5", "PyQt6"]),
    ],
)
def test_a_layer_keeps_to_its_imports(layer, forbidden):
    prefixes = tuple(f"{name}." for name in forbidden)
    found = [
        (path, name) for path in modules(ROOT / layer) for name in imports(path) if f"{name}.".startswith(prefixes)
    ]
    assert found == []


def test_gdal_is_used_only_under_raster():
    users = {path for path in modules(ROOT / "core") if any(name.startswith("osgeo") for name in imports(path))}
    assert users
    assert [path for path in users if ROOT / "core" / "raster" not in path.parents] == []


def test_the_source_is_python_39_and_never_imports_itself_by_name():
    for path in modules(*SOURCE):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), str(path), feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                assert "panfuse" not in [alias.name.split(".")[0] for alias in node.names], path
            elif isinstance(node, ast.ImportFrom) and not node.level:
                assert node.module.split(".")[0] != "panfuse", path


def run_tool(name, *arguments):
    return subprocess.run([sys.executable, "-m", name, *map(str, arguments)], capture_output=True, text=True)


def test_spellings_are_those_that_qt6_accepts(tmp_path):
    pytest.importorskip("flake8_qgis")
    old = tmp_path / "old.py"
    old.write_text("from PyQt5.QtCore import Qt\n\ndialog.exec_()\n")
    assert run_tool("flake8", "--isolated", "--select=QGS1,QGS4", old).stdout.count("QGS") >= 2

    checked = run_tool("flake8", "--isolated", "--select=QGS1,QGS4", *SOURCE[:3])
    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_bandit_finds_nothing():
    pytest.importorskip("bandit")
    checked = run_tool("bandit", "--quiet", "--recursive", *SOURCE)
    assert checked.returncode == 0, checked.stdout + checked.stderr
