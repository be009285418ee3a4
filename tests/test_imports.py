"""Imports run one way, those inside functions included."""

import ast
from graphlib import TopologicalSorter

from support import ROOT

import dtasat

# A part may import those of earlier lines, and itself.
LAYERS = [
    {"version", "errors", "choices", "gates", "deadline", "masks", "work"},
    {"expression", "level_texts", "properties", "regularity"},
    {"problem", "kernels", "shipped"},
    {"constraints", "legacy"},
    {"model"},
    {"result"},
    {"verification", "bounds", "workers", "classification", "regions"},
    {"crossing", "encodings", "diagnosis"},
    {"solvers", "formats"},
    {"certificates"},
    {"search", "lean"},
    {"methods"},
    {"api"},
    {"cli", "pytest_plugin"},
    {"__main__"},
]
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "dtasat").rglob("*.py")
    if path != ROOT / "dtasat" / "__init__.py"
}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


GRAPH = {name: set(imported_by(path)) & MODULES.keys() for name, path in MODULES.items()}


def test_there_are_no_circles():
    assert set(TopologicalSorter(GRAPH).static_order()) == MODULES.keys()


def test_imports_run_downwards():
    for name, imports in GRAPH.items():
        for other in imports:
            ours, theirs = name.split(".")[1], other.split(".")[1]
            assert ours == theirs or RANK[theirs] < RANK[ours], f"{name} imports {other}"


def test_the_verifier_shares_only_the_statement_of_the_problem():
    reached = {name for name in MODULES if name.startswith("dtasat.verification")}
    while more := {other for name in reached for other in GRAPH[name]} - reached:
        reached |= more
    shared = {name.split(".")[1] for name in reached} - {"verification"}
    statement = {"problem", "properties", "regularity", "expression"}
    assert shared == statement | {"masks", "errors", "work", "kernels"}


def test_a_type_checker_sees_the_public_names_where_they_load_from():
    tree = ast.parse((ROOT / "dtasat" / "__init__.py").read_text("utf-8"))
    imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
    typed = {each.asname: node.module for node in imports for each in node.names if each.asname}
    assert typed == {x: getattr(dtasat, x).__module__ for x in dtasat.__all__ if x != "__version__"}
