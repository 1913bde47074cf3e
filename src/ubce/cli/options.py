"""Each command's flags, by a function of its name. A setting's flag follows from its declaration."""

from argparse import SUPPRESS
from argparse import ArgumentParser as Parser
from collections.abc import Collection
from typing import Any

from ubce import limits
from ubce.settings import CODE, DECODER, FRAMES, GROUPS, SETTINGS
from ubce.settings.declaration import Setting, declared
from ubce.settings.kinds import Whole
from ubce.settings.rules import SEARCHES, StoppingRule, Target
from ubce.systems.catalogue import CATALOGUE

JOBS = Setting(
    Whole(1, limits.JOBS),
    "the number of jobs",
    "the number of processes, which never changes a result",
    unset="all cores",
)
FRAME = Setting(Whole(0, limits.FRAMES - 1), "the frame's number", "")
MESSAGE_BYTES = Setting(
    Whole(1, limits.SECTIONS * limits.SYMBOL_BITS // 8),
    "the number of bytes in a message",
    "use real messages of up to this many bytes, in place of payloads that are uniform already",
    flag="--message-bytes",
)

STORED_CODE = "a stored code for every frame; --scheme then only says how to decode"
SWEEPS = "Any number, name or --set value may be a list such as 2,3 or ellc,tree: a row for each combination."


def _add(group: Any, setting: Setting, *, flag: str = "", is_shown: bool = True, **options: Any) -> None:
    """The value stays text, under the setting's key."""
    text = setting.help.replace("%", "%%") + (f" ({setting.shown_default})" if setting.shown_default else "")
    options["help"] = text if is_shown else SUPPRESS
    group.add_argument(flag or setting.flag, dest=setting.key or None, metavar=setting.kind.shown(), **options)


def _add_settings(parser: Parser, names: Collection[str], *, sweeps: bool = False) -> None:
    """Where a command `sweeps`, a flag that is given twice is a list."""
    groups = {group: parser.add_argument_group(group) for group in GROUPS}
    *others, last = (SETTINGS[name].flag for name in SETTINGS if name in names and name in CATALOGUE)
    own = f"{', '.join(others)} and {last} also take your own file.py:function."
    groups[FRAMES].description = f"{SWEEPS}\n{own}" if sweeps else own
    for setting in (SETTINGS[name] for name in names):
        if sweeps and (setting.kind.is_number or setting.key == "set"):
            _add(groups[setting.group], setting, nargs="+", action="extend")
        else:
            _add(groups[setting.group], setting, action="append" if sweeps or setting.key == "set" else "store")
    _add(parser, JOBS, flag="--jobs")


def _add_sweeping(parser: Parser, rule: type) -> None:
    for setting in declared(rule).values():
        _add(parser, setting)
    parser.add_argument("--codebook", action="append", metavar="FILE", help=f"{STORED_CODE}. It may be a list")
    form = parser.add_mutually_exclusive_group().add_argument
    form("--json", action="store_true", help="print a JSON object, on one line for each point")
    form("--csv", action="store_true", help="print flat columns, as in a DataFrame")


def _add_table(parser: Parser, columns: str) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help=f"a table of {columns} (standard input)")
    parser.add_argument("--codebook", required=True, metavar="FILE", help="as `ubce codebook` writes it")
    _add(parser, MESSAGE_BYTES)
    _add_output(parser)


def _add_output(parser: Parser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help="write here, whole or not at all (standard output)")


def simulate(parser: Parser) -> None:
    _add_sweeping(parser, StoppingRule)
    parser.add_argument("--save-frame", metavar="N", help="save frame N (from 0) as files, in place of simulating")
    parser.add_argument("--to", metavar="FOLDER", help="where to save it (frame-N)")
    _add_settings(parser, SETTINGS, sweeps=True)


def compare(parser: Parser) -> None:
    _add_sweeping(parser, StoppingRule)
    _add_settings(parser, SETTINGS, sweeps=True)


def threshold(parser: Parser) -> None:
    _add_sweeping(parser, Target)
    _add_settings(parser, [name for name in SETTINGS if name not in SEARCHES], sweeps=True)


def explain(parser: Parser) -> None:
    parser.add_argument("--frame", default="0", metavar="N", help="the frame's number in a simulation (0)")
    parser.add_argument("--json", action="store_true", help="print a JSON object, on one line for each word")
    parser.add_argument("--picture", metavar="FILE", help="also draw the frame, as PNG, PDF or SVG")
    parser.add_argument("--codebook", metavar="FILE", help=STORED_CODE)
    _add_settings(parser, SETTINGS)


def codebook(parser: Parser) -> None:
    """It accepts all flags of a simulation, so that one list of them serves both, but shows only those of a code."""
    from ubce.experiment.parts import options_of_codes  # here, so that the other commands' help stays quick

    _add_output(parser)
    shaping = {"seed", *options_of_codes()}
    group = parser.add_argument_group(CODE, "--scheme also takes your own file.py:function.")
    for name, setting in SETTINGS.items():
        _add(group, setting, is_shown=name in shaping, action="append" if setting.key == "set" else "store")
    _add(parser, JOBS, flag="--jobs", is_shown=False)


def encode(parser: Parser) -> None:
    _add_table(parser, "frame,payload or frame,message")
    parser.add_argument("--write-c", metavar="FILE", help="write a C header that encodes messages on a device")


def decode(parser: Parser) -> None:
    _add_table(parser, "frame,section,symbol, or an array of soft values in a .npy, .npz or .mat file")
    parser.add_argument(
        "--stream",
        action="store_true",
        help="print each frame's words as it ends, at an empty line or another frame number, and go on past bad rows",
    )
    parser.add_argument(
        "--soft",
        choices=("llr", "posterior"),
        help="give the joint decoder this column of the table, or the array as such values. An llr is "
        "ln(p(y | sent) / p(y | not sent)), and a posterior is the probability that the symbol was sent",
    )
    parser.add_argument("--array", metavar="NAME", help="the array to read, if a .npz or .mat file holds several")
    texts = {
        "users": "the number of users: a hint for the joint decoder. If values are read, also the most words a frame",
        "erasure": "the erasure probability: a hint for the joint decoder",
        "list_size": "with --channel gaussian, decode this many symbols of each section, those with the largest llr, "
        "as hard lists (K + 10, if the table has a column llr and --soft is not given)",
    }
    for name, text in texts.items():
        _add(parser, SETTINGS[name]._replace(help=text, default=None, unset=""))
    of_decoder = [name for name, setting in SETTINGS.items() if setting.group == DECODER]
    _add_settings(parser, ["seed", "arguments", "scheme", "channel", *of_decoder])


def score(parser: Parser) -> None:
    parser.add_argument("sent", metavar="SENT", help="a table of frame,payload or frame,message")
    parser.add_argument("decoded", nargs="?", default="-", metavar="DECODED", help="the same (standard input)")
    _add(parser, MESSAGE_BYTES)
    parser.add_argument("--json", action="store_true", help="print a JSON object")


def reproduce(parser: Parser) -> None:
    from ubce.study.packaged import packaged_configs  # here, so that the other commands' help stays quick

    add = parser.add_argument
    add("config", nargs="?", help="a config (config.yaml if there is one, else the paper's)")
    add("--cores", type=int, metavar="N", help="jobs at a time (all cores)")
    add("--dry-run", action="store_true", help="say what is stored and missing, and how long the rest will take")
    add("--fresh", action="store_true", help="forget the counts of the config's own functions, and compute them again")
    add("--write-config", nargs="?", const="config.yaml", metavar="FILE", help="write a config to edit")
    examples = ", ".join(packaged_configs())
    add("--example", metavar="NAME", help=f"the packaged config to run or write: {examples}")
