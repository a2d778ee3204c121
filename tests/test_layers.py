"""Imports run one way, as docs/architecture.md describes."""

import ast
import graphlib
from pathlib import Path

import beatgate

PACKAGE = Path(beatgate.__file__).parent


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def imports_by_package():
    found = {}
    for path in PACKAGE.glob("*/**/*.py"):
        found.setdefault(path.relative_to(PACKAGE).parts[0], set()).update(imports(path))
    return found


def test_packages_form_no_cycle_and_keep_to_their_layers():
    needs = {
        package: {name.split(".")[1] for name in names if name.startswith("beatgate.")} - {package}
        for package, names in imports_by_package().items()
    }
    graphlib.TopologicalSorter(needs).prepare()
    assert [package for package in needs if "training" in needs[package]] == ["cli"]
    assert "physiology" not in needs["io"] and "benchmark" not in needs["training"]
    assert "quality" not in needs["datasets"]


def test_only_training_imports_torch():
    users = [package for package, names in imports_by_package().items() if any("torch" in name for name in names)]
    assert users == ["training"]
