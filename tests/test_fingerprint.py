"""A stored count's identity follows the code that computes, and nothing else."""

import ast
import io
import shutil
import tokenize

import pytest

import ubce
from ubce import fingerprint, limits
from ubce.fingerprint import PACKAGE, bare_code
from ubce.pipeline.store import source_of

LAYOUT = {tokenize.COMMENT, tokenize.NL, tokenize.NEWLINE, tokenize.INDENT, tokenize.DEDENT, tokenize.ENDMARKER}


def tokens_of(source):
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    return [token for token in tokens if token.type not in LAYOUT]


def docstring_starts(source):
    statements = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Expr))
    return {(node.lineno, node.col_offset) for node in statements if isinstance(getattr(node.value, "value", 0), str)}


def test_bare_code_keeps_every_token_but_the_docstrings_in_its_column():
    for path in PACKAGE.rglob("*.py"):
        source = path.read_text()
        docstrings = docstring_starts(source)
        wanted = [(token.string, token.start[1]) for token in tokens_of(source) if token.start not in docstrings]
        kept = tokens_of(bare_code(source).replace("\0", "\n"))
        assert [(token.string, token.start[1]) for token in kept] == wanted, path


@pytest.mark.parametrize(
    "source",
    [
        'x = "a # {}"',
        "x = 'a \\' # {}'",
        'x = """\n# {}\n"""',
        'x = f(\n    """{}"""\n)',
        'x = \\\n    """{}"""\n',
        '"""{}""".join(parts)\n',
        'x = ")"\ny = [\n    """{}"""\n]',
        "# it's\nx = {}  # it's",
    ],
)
def test_what_only_looks_like_a_comment_or_a_docstring_counts(source):
    assert bare_code(source.format(1)) != bare_code(source.format(2))


def test_spaces_count_in_a_string_and_at_the_start_of_a_line():
    assert bare_code('x = """a\n\nb"""') != bare_code('x = """a\nb"""') != bare_code('x = """a \nb"""')
    assert bare_code("if x:\n    a()\n    b()") != bare_code("if x:\n    a()\nb()")


def forget_sources():
    for function in (fingerprint.fingerprint, fingerprint.direct_imports, fingerprint._source):
        function.cache_clear()


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Edits a copy of the package, from which the fingerprints are then taken."""
    copy = shutil.copytree(PACKAGE, tmp_path / "ubce", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(fingerprint, "PACKAGE", copy)

    def replace(name, old, new):
        source = (copy / name).read_text()
        assert old in source
        (copy / name).write_text(source.replace(old, new))
        forget_sources()

    yield replace
    forget_sources()


def identities():
    schemes = {
        "paper": ubce.Scheme(),
        "joint": ubce.Scheme(decoder="joint"),
        "amp": ubce.Scheme(channel="gaussian", ebn0=3),
        "ladder": ubce.Scheme(system="ladder", ebn0=3),
        "fading": ubce.Scheme(system="noncoherent", ebn0=10, payload_bits=100, channel_uses=3200, antennas=50),
        "own": ubce.Scheme(decoder=lambda code, lists: []),
    }
    return {name: source_of(scheme) for name, scheme in schemes.items()}


@pytest.mark.parametrize(
    ("file", "changed", "kept"),
    [
        pytest.param("codes/families.py", {"paper", "joint", "amp", "own"}, set(), id="a code"),
        pytest.param("channels/erasure.py", {"paper", "joint", "own"}, set(), id="a channel of lists"),
        pytest.param("channels/gaussian_kernels.py", {"amp", "ladder"}, {"paper"}, id="the Gaussian channel"),
        pytest.param("systems/waveforms/rayleigh.py", {"fading"}, {"paper", "ladder"}, id="the Rayleigh channel"),
        pytest.param("decoders/paper/compiled.py", {"paper", "own"}, set(), id="the paper's decoder"),
        pytest.param("decoders/joint/posterior.py", {"joint", "own"}, {"paper"}, id="the joint decoder"),
        pytest.param("systems/ladder/receiver.py", {"ladder"}, {"paper", "fading"}, id="a whole scheme"),
        pytest.param("systems/matching.py", {"paper", "ladder", "fading"}, set(), id="the score"),
        pytest.param("sequences.py", {"paper"}, set(), id="a helper"),
        pytest.param("bounds/gaussian.py", {"own"}, {"paper"}, id="what only a user's function may call"),
    ],
)
def test_an_edit_to_code_that_computes_changes_the_identity_of_what_uses_it(edit, file, changed, kept):
    before = identities()
    edit(file, " return ", " return 1 + ")
    differing = {name for name, identity in identities().items() if identity != before[name]}
    assert changed <= differing and not kept & differing


def test_comments_docstrings_and_messages_keep_every_identity(edit):
    before = identities()
    edit("limits.py", "\nUSERS", "\n# A remark.\nUSERS")
    edit("errors.py", "must be", "should be")
    edit("files/atomic.py", "cannot be written", "is not writable")
    edit("systems/batches.py", "\n\n\ndef ", "  # it's a \"remark\n\n\n\ndef ")
    edit("systems/batches.py", '"""Runs a batch', '"""(Now it\n\nruns a batch')
    edit(
        "systems/base.py", "-> np.random.Generator:\n    return", '-> np.random.Generator:\n    """New."""\n    return'
    )
    assert identities() == before


@pytest.mark.parametrize(("name", "counts"), [("LIST_LENGTH", True), ("SECTIONS", True), ("JOBS", False)])
def test_a_limit_counts_if_code_that_computes_names_it(edit, monkeypatch, name, counts):
    schemes = ubce.Scheme(channel="gaussian", ebn0=3), ubce.Scheme(system="ladder", ebn0=3)
    before = list(map(source_of, schemes))
    monkeypatch.setattr(limits, name, getattr(limits, name) - 1)
    forget_sources()
    assert [source_of(scheme) not in before for scheme in schemes] == [counts, counts]
