import ast

from tests.support import ROOT

BASE = ("errors", "arrays", "text", "folders", "garbage", "samples", "version")
LAYERS = (
    "network",
    "physics",
    "inp",
    "sheets",
    "hydraulics",
    "timeline",
    "quality",
    "kernels",
    "runs",
    "analysis",
    "output",
    "cli",
)
RANK = dict.fromkeys(BASE, 0) | {name: rank for rank, name in enumerate(LAYERS, 1)}
RANK["compiler"] = RANK["kernels"]  # it reads the kernels, and in a checkout they call it to be built again


def imports():
    """(file, its layer, a module that it imports)"""
    for path in sorted((ROOT / "hydronet").rglob("*.py")):
        layer = path.relative_to(ROOT / "hydronet").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path.name, layer, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path.name, layer, f"{node.module}.{alias.name}") for alias in node.names)


def test_imports_run_one_way():
    own = [row for row in imports() if row[2].startswith("hydronet.") and not row[1].startswith("__")]
    assert len(own) > 500
    assert [row for row in own if RANK.get(row[2].split(".")[1], 99) > RANK[row[1]]] == []


def test_epanet_and_wntr_stay_out_of_the_solvers():
    users = {(layer, file) for file, layer, module in imports() if module.split(".")[0] in ("epanet", "wntr")}
    assert {file for layer, file in users if layer != "inp"} == {"epanet_engine.py"}


def test_only_the_compiler_imports_numba():
    assert {layer for _, layer, module in imports() if module.split(".")[0] in ("numba", "llvmlite")} == {"compiler"}
