"""Data flows one way through the package."""

import ast
from pathlib import Path

import satpy_cloudtype

PACKAGE = Path(satpy_cloudtype.__file__).parent
LAYERS = [
    "imagers",
    "ancillary",
    "radiation",
    "retrieval",
    "arrays",
    "pictures",
    "plugin",
    "batch",
    "simulation",
    "scoring",
    "training",
    "commands",
]


def imports_of(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from ((path.name, f"{node.module}.{alias.name}".split(".")) for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((path.name, [*alias.name.split("."), ""]) for alias in node.names)


def test_no_layer_imports_a_later_one():
    for rank, layer in enumerate(LAYERS):
        assert not [x for x in imports_of(layer) if x[1][0] == "satpy_cloudtype" and x[1][1] in LAYERS[rank + 1 :]]


def test_the_science_knows_neither_satpy_nor_dask():
    for layer in LAYERS[: LAYERS.index("plugin")]:
        assert not [x for x in imports_of(layer) if x[1][0] in ("satpy", "dask")]


def test_a_class_name_means_one_thing():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")]
    names = [node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    assert not {name for name in names if names.count(name) > 1 and not name.startswith("_")}
