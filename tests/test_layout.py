"""Which module may import which, and what the fingerprints make of the imports."""

import ast

import pytest

import ubce
from ubce.experiment.scheme import system_of
from ubce.fingerprint import CATALOGUE, PACKAGE, direct_imports, imported_by

MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted(PACKAGE.rglob("*.py"))
}


def parsed_imports(path):
    found = set()
    source = ast.parse(path.read_bytes())
    for node in source.body if path == MODULES[CATALOGUE] else ast.walk(source):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in MODULES else node.module for name in names}
    return {name for name in found if name.startswith("ubce.")}


@pytest.mark.parametrize("module", MODULES)
def test_the_fingerprint_finds_the_imports_that_the_parser_finds(module):
    assert direct_imports(module) == parsed_imports(MODULES[module])


LAYERS = [
    {"errors", "limits", "arrays", "fingerprint"},
    *({name} for name in ("compiled", "codes", "channels", "decoders")),
    {"metrics", "bounds", "gaussian_bounds"},
    *({name} for name in ("files", "settings", "plugins", "systems")),
    *({name} for name in ("experiment", "study", "export", "pipeline", "cli", "__main__")),
]


def layer_of(module):
    (layer,) = (number for number, names in enumerate(LAYERS) if module.split(".")[1] in names)
    return layer


def test_imports_point_up_the_layers_only():
    for module in MODULES.keys() - {"ubce"}:
        assert all(layer_of(other) <= layer_of(module) for other in parsed_imports(MODULES[module])), module


def test_the_papers_counts_and_kernels_depend_on_no_part_that_it_does_not_use():
    used = imported_by("ubce.pipeline.simulation", *system_of(ubce.Scheme()).modules())
    assert {"ubce.decoders.paper.compiled", "ubce.channels.erasure", "ubce.codes.kernels"} <= used
    assert not [module for module in used if any(part in module for part in ("joint", "gaussian", "amp", "export"))]
