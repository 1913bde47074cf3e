"""Which module may import which, and what the fingerprints make of the imports."""

import ast
import graphlib
import re

from ubce.fingerprint import PACKAGE, direct_imports

MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted(PACKAGE.rglob("*.py"))
}


def parsed_imports(path):
    found = set()
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in MODULES else node.module for name in names}
    return {name for name in found if name.startswith("ubce.")}


def test_the_fingerprint_finds_the_imports_that_the_parser_finds():
    for module, path in MODULES.items():
        assert direct_imports(module) == parsed_imports(path), module


LAYERS = [
    {"errors", "limits", "arrays", "fingerprint", "releases", "parity_text", "locks", "sequences"},
    *({name} for name in ("compiled", "codes", "messages", "channels", "decoders")),
    {"intervals", "metrics", "bounds"},
    *({name} for name in ("files", "plugins", "systems", "settings")),
    *({name} for name in ("experiment", "study", "export", "pipeline", "cli", "__main__")),
]


def layer_of(module):
    (layer,) = (number for number, names in enumerate(LAYERS) if module.split(".")[1] in names)
    return layer


def test_imports_point_up_the_layers_only():
    for module in MODULES.keys() - {"ubce"}:
        assert all(layer_of(other) <= layer_of(module) for other in parsed_imports(MODULES[module])), module


def test_the_systems_import_each_other_in_no_circle():
    graph = {module: parsed_imports(path) for module, path in MODULES.items() if module.startswith("ubce.systems")}
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= graph.keys()  # a circle raises


def test_a_docstring_cites_only_what_the_list_of_references_has():
    headings = re.findall(r"### (.*)", (PACKAGE.parent.parent / "docs" / "references.md").read_text())
    anchors = {heading.lower().replace(" ", "-").replace("'", "") for heading in headings}
    cited = {anchor for path in MODULES.values() for anchor in re.findall(r"#([a-z-]+-\d{4})", path.read_text())}
    assert len(cited) > 10 and cited <= anchors
