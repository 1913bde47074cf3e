"""NumPy's parser against the reader of single cells: the same values, and the same messages."""

import random
import re
import warnings

import numpy as np
import pytest

import ubce
from tests.test_files import CODE, any_table, write
from ubce import limits
from ubce.files import table
from ubce.files.payloads import PayloadColumn, read_by_frame

READERS = {
    "symbol": lambda path: ubce.read_lists(path, CODE),
    "llr": lambda path: ubce.read_soft_lists(path, CODE),
    "posterior": lambda path: ubce.read_soft_lists(path, CODE, "posterior"),
    "payload": lambda path: read_by_frame(path, PayloadColumn(95)).frames,
    "payload of any size": lambda path: read_by_frame(path, PayloadColumn(None)).frames,
}
ODD_CELLS = (
    "-1/-0/+1/001/1./1.0/1,0/1.5/.5/1,5/1.5.0/12.000/1,000/1e0/1e1/1.0E+01/1e400/1e-400/1d1/1_0/0x1/0x/1f/"
    "nan/NaN/nan(1)/inf/-Inf/Infinity/infinit/True/NA/#/#1/#REF!/%/65536/1.0000000000000000001/1.0000001/"
    '"/""/"1"/"1"1/1"1"/"1"""/="1"/=1/\'1/"a,b"/"a;b"/"#"/frame/symbol/\u0661/\uff11/\u0131nf/é/\x00/1\x00/'
    '/ /\t/ 1/1 /1 1/\xa01/a\xa0b/1\x1c/\t#/ "1"/"1" / "a,b"/"a\nb"/"1\n"/'
    f"{2**63}/{2**64 + 1}/{1:071}/123456789012345000000000/{2**96 - 1:x}/{0:025}/0x{0:040}"
).split("/")
ODD_LINES = ["", " ", ",,", ";;;", "# frame 2", "% 1,2,3", '# "open', "1", "1,1", "1,1,1,1,1,1", '"', "\x0c"]


def random_table(rng, kind):
    whole = rng.choice(["{}", "{}", "{}", "{}.0", "{:.3f}", "{:.18e}"]).format
    separator, quote = rng.choice([",", ",", ";", "\t", " ", "|", ", "]), rng.choice(["", "", '"'])
    point, prefix = rng.choice(".,") if separator[0] != "," or quote else ".", rng.choice(["", "", "0x", "'"])
    makers = {"frame": lambda: whole(rng.randrange(4)), "note": lambda: rng.choice(["a", "7", "é"])}
    makers = {name: maker for name, maker in makers.items() if rng.random() < 0.6}
    if kind.startswith("payload"):
        makers["payload"] = lambda: f"{prefix}{rng.getrandbits(95):024x}"
    else:
        makers |= {"section": lambda: whole(rng.randrange(3)), "symbol": lambda: whole(rng.randrange(100))}
        makers.setdefault(kind, lambda: repr(rng.random()).replace(".", point))
    names = rng.sample(list(makers), len(makers))
    ending = rng.choice([[], [], [], [""]])
    rows = [names, *([quote + makers[name]() + quote for name in names] + ending for _ in range(25))]
    for _ in range(rng.choice([0, 1, 1, 1, 2])):
        row = rng.choice(rows[4:])
        row[rng.randrange(len(row))] = rng.choice(ODD_CELLS)
    lines = [separator.join(row) for row in rows]
    if rng.random() < 0.3:
        lines.insert(rng.randrange(4, len(lines)), rng.choice([*ODD_LINES, lines[0], "#" + lines[-1]]))
    return "\n".join(lines) + rng.choice(["", "\n"])


def outcome(read, path):
    try:
        with np.printoptions(precision=17), warnings.catch_warnings(record=True, action="always") as told:
            return repr(read(path)), [str(one.message) for one in told]
    except ubce.UbceError as error:
        return "refused", str(error)


@pytest.mark.parametrize("kind", READERS)
def test_both_readers_agree_on_damaged_tables(tmp_path, monkeypatch, kind, tables=150):
    monkeypatch.setattr(limits, "LINE_LENGTH", 250)  # the size of a block too
    monkeypatch.setattr(table, "LINES_BEFORE_HEADER", 3)
    rng, refused = random.Random(kind), 0
    for _ in range(tables):
        path = write(tmp_path, text := random_table(rng, kind))
        in_bulk = outcome(READERS[kind], path)
        with monkeypatch.context() as patch:
            patch.setattr(table.TableReader, "_read_in_bulk", lambda *_: None)
            assert in_bulk == outcome(READERS[kind], path), text
        refused += in_bulk[0] == "refused"
    assert tables / 5 < refused < tables * 4 / 5


LISTS = "frame,section,symbol\n" + "".join(f"0,{row % 3},{row * 7}\n" for row in range(300))
SOFT = (
    "frame,section,symbol,llr\n" + "".join(f"0,{row % 3},{row},{row - 9}.25\n" for row in range(299)) + "0,0,0,-Inf\n"
)
PAYLOADS = "frame,payload\n" + "".join(f"0,{3**58 * row % 2**95:024x}\n" for row in range(300))
SAVED = {
    "symbol": [
        *any_table(LISTS),
        re.sub(r"(\d+)", r"\1.0", LISTS),
        re.sub(r"(\d+)", r"\1,000", LISTS.replace(",", ";")),
        re.sub(r"\d+", lambda number: f"{int(number[0]):.18e}", LISTS),
        re.sub(r"(\d)\n", r"\1,\n", LISTS),
        LISTS.replace("\n", ',"été, ""again"""\n'),
        LISTS.replace("\n", "\n# a comment\n"),
    ],
    "llr": [SOFT, SOFT.replace(",", ";").replace(".", ","), re.sub(r"(-?\d+)\.25", r'"\1,25"', SOFT)],
    "payload": [*any_table(PAYLOADS), PAYLOADS.replace("0,", "0,0x"), re.sub(r"0,(\w+)", r'0,="\1"', PAYLOADS)],
}


@pytest.mark.parametrize("kind", SAVED)
def test_long_files_read_the_same_however_they_were_saved(tmp_path, kind):
    expected = outcome(READERS[kind], write(tmp_path, SAVED[kind][0]))
    assert expected[0] != "refused" and not expected[1]
    for content in SAVED[kind]:
        assert outcome(READERS[kind], write(tmp_path, content)) == expected, content[:80]


def test_a_message_keeps_its_line_far_into_a_file(tmp_path):
    text = "A title\n" + LISTS + "\n# more\n" + "1,1,12345\n2,0,1\n" * 15_000 + "3,1,70000\n"
    with pytest.raises(ubce.UbceError, match="file, line 30305: symbol 70000 does not fit 16 bits"):
        ubce.read_lists(write(tmp_path, text.replace("\n", "\r\n")), CODE)
