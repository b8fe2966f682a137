"""Rules of the tree that import-linter cannot state."""

import ast

from config._released._finder import current_path
from tests.releases.interface import PACKAGES
from tests.support.shared import ROOT

APART = {"faults", "journeys", "releases", "support", "access"}


def imports_under(*folders):
    """Each import as its file, and the dotted name of what it takes."""
    for folder in folders:
        for path in sorted((ROOT / folder).rglob("*.py")):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    yield from ((path.relative_to(ROOT), start + each.name) for each in node.names)


def test_no_test_imports_another_test_module():
    taken = [
        (str(path), name)
        for path, name in imports_under("tests")
        if name.startswith("tests.") and any(p.startswith(("test_", "conftest")) for p in name.split("."))
    ]

    assert taken == []


def test_each_folder_of_tests_mirrors_a_package():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}

    strays = [str(each) for each in folders if APART.isdisjoint(each.parts) and not (ROOT / each).is_dir()]

    assert len(folders) > 20
    assert strays == []


def test_kenshins_own_code_uses_no_former_path():
    """Through one, an import would escape import-linter and mypy."""
    former = [
        (str(path), name)
        for path, name in imports_under(*PACKAGES, "benchmarks", "simulation", "tests")
        if path.parts[:2] != ("tests", "releases") and "migrations" not in path.parts
        if current_path(name) != name
    ]

    assert former == []
