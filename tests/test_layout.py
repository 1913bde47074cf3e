"""Which module may import which, and what the fingerprints make of the imports."""

import ast

import pytest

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


@pytest.mark.parametrize("module", MODULES)
def test_the_fingerprint_finds_the_imports_that_the_parser_finds(module):
    assert direct_imports(module) == parsed_imports(MODULES[module])
