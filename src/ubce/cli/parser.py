"""The commands' flags and help. A setting's flag follows from its declaration, which also reads its value."""

import argparse
import re
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

from ubce import __version__, limits
from ubce.errors import UbceError
from ubce.experiment.catalogue import CHANNELS
from ubce.experiment.declaration import Setting, declared
from ubce.experiment.kinds import Whole
from ubce.experiment.settings import CHANNEL, CODE, DECODER, FRAMES, SETTINGS, StoppingRule, Target

Parser = argparse.ArgumentParser

OPERANDS = {"encode": "[FILE]", "decode": "[FILE]", "score": "SENT [DECODED]", "reproduce": "[CONFIG]"}
SEARCHED = {channel.search.setting for channel in CHANNELS.values()}
JOBS = Setting(Whole(1, limits.JOBS), "the number of jobs", "processes; never changes a result", unset="all cores")
FRAME = Setting(Whole(0, limits.FRAMES - 1), "the frame's number", "")

OWN = "--scheme, --decoder and --channel also take your own file.py:function."
SWEEPS = f"Any number or --set value may be a list such as 2,3: a row for each combination.\n{OWN}"


class _Parser(Parser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # or -1,0 would be taken for a flag

    def error(self, message: str) -> NoReturn:
        raise UbceError(f"{message} (see '{self.prog} --help')")


def _add(group: Any, one: Setting, *, flag: str = "", **options: Any) -> None:
    """The value stays text, under the setting's key."""
    text = one.help.replace("%", "%%") + (f" ({one.shown_default})" if one.shown_default else "")
    group.add_argument(flag or one.flag, dest=one.key or None, metavar=one.kind.shown(), help=text, **options)


def _add_settings(parser: Parser, names: Iterable[str], *, sweeps: bool = False, gathered: Iterable[str] = ()) -> None:
    """A flag that is given twice keeps its last value, unless it is among the `gathered`."""
    groups = {part: parser.add_argument_group(part) for part in (FRAMES, CODE, CHANNEL, DECODER)}
    groups[FRAMES].description = SWEEPS if sweeps else OWN
    for one in (SETTINGS[name] for name in names):
        several = {"nargs": "+"} if sweeps and (one.kind.is_number or one.key == "set") else {}
        action = ("extend" if several else "append") if one.key == "set" or one.name in gathered else "store"
        _add(groups[one.part], one, action=action, **several)
    _add(parser, JOBS, flag="--jobs")


def _add_stored_code(parser: Parser) -> None:
    parser.add_argument("--codebook", metavar="FILE", help="a stored code, for every frame; --scheme picks its rule")


def build_parser() -> Parser:
    description = "Codes, decoders and simulation for unsourced random access."
    epilog = "example: ubce simulate --pe 0.05 --frames 1000"
    parser = _Parser(prog="ubce", description=description, epilog=epilog, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"ubce {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, *examples: str) -> Parser:
        return commands.add_parser(
            name,
            help=summary,
            usage=f"ubce {name} [options] {OPERANDS.get(name, '')}",
            prog=f"ubce {name}",
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog="\n  ".join(("examples:" if len(examples) > 1 else "example:", *examples)),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    for add in (_add_sweeping_commands, _add_explain, _add_file_commands, _add_reproduce):
        add(command)
    return parser


def _add_sweeping_commands(command: Callable[..., Parser]) -> None:
    simulate = command(
        "simulate",
        "estimate PDP and PHP, with intervals",
        "ubce simulate --pe 0.05 --frames 1000",
        "ubce simulate -M 2,3 --pe 0.01,0.03 --csv",
        "ubce simulate --channel mine.py:bursts --set length=1,2,4",
        "ubce simulate --channel gaussian --ebn0 1.5,2 --decoder joint --frames 20",
        "ubce simulate --pe 0.05 --save-frame 7 --to frame7",
    )
    threshold = command(
        "threshold",
        "find the largest p_e, or the least Eb/N0, within a PDP limit",
        "ubce threshold -K 50,150 -L 15 --max-pdp 0.1",
        "ubce threshold --channel gaussian --decoder joint --max-pdp 0.05",
    )
    for parser, rule in ((simulate, StoppingRule), (threshold, Target)):
        for one in declared(rule).values():
            _add(parser, one)
        _add_stored_code(parser)
        form = parser.add_mutually_exclusive_group().add_argument
        form("--json", action="store_true", help="print a JSON object, on one line for each point")
        form("--csv", action="store_true", help="print flat columns, as in a DataFrame")
    simulate.add_argument("--save-frame", metavar="N", help="save frame N (from 0) as files, in place of simulating")
    simulate.add_argument("--to", metavar="FOLDER", help="where to save it (frame-N)")
    _add_settings(simulate, SETTINGS, sweeps=True, gathered={"users", *SEARCHED})
    _add_settings(threshold, (name for name in SETTINGS if name not in SEARCHED), sweeps=True)


def _add_explain(command: Callable[..., Parser]) -> None:
    explain = command(
        "explain", "say what became of each word of one frame", "ubce explain --pe 0.12 --frame 7 --picture why.png"
    )
    explain.add_argument("--frame", default="0", metavar="N", help="the frame's number in a simulation (0)")
    explain.add_argument("--json", action="store_true", help="print a JSON object, on one line for each word")
    explain.add_argument("--picture", metavar="FILE", help="also draw the frame, as PNG, PDF or SVG")
    _add_stored_code(explain)
    _add_settings(explain, SETTINGS)


def _add_file_commands(command: Callable[..., Parser]) -> None:
    codebook = command("codebook", "draw a codebook", "ubce codebook -L 16 -M 2 --seed 1 > codebook.json")
    _add_settings(codebook, SETTINGS)
    encode = command(
        "encode", "turn payloads into symbols", "ubce encode --codebook codebook.json payloads.csv > symbols.csv"
    )
    decode = command(
        "decode", "stitch lists into payloads", "ubce decode --codebook codebook.json received.csv > decoded.csv"
    )
    for parser, columns in ((encode, "frame,payload"), (decode, "frame,section,symbol")):
        parser.add_argument(
            "file", nargs="?", default="-", metavar="FILE", help=f"a table of {columns} (standard input)"
        )
        parser.add_argument("--codebook", required=True, metavar="FILE", help="as `ubce codebook` writes it")
    for name, text in (
        ("users", "the number of users, which with --soft also caps the output"),
        ("erasure", "the erasure probability"),
    ):
        _add(decode, SETTINGS[name]._replace(help=f"a hint for the joint decoder: {text}", default=None, unset=""))
    decode.add_argument("--soft", choices=("llr", "posterior"), help="the column of values that the joint decoder uses")
    of_decoder = [name for name, one in SETTINGS.items() if one.part == DECODER]
    _add_settings(decode, ["seed", "arguments", "scheme", "channel", *of_decoder])
    for parser in (codebook, encode, decode):
        parser.add_argument("-o", "--output", metavar="FILE", help="write here, whole or not at all (standard output)")

    score = command("score", "compare decoded payloads with those sent", "ubce decode ... | ubce score sent.csv -")
    score.add_argument("sent", metavar="SENT", help="a table of frame,payload")
    score.add_argument("decoded", nargs="?", default="-", metavar="DECODED", help="the same (standard input)")
    score.add_argument("--json", action="store_true", help="print a JSON object")


def _add_reproduce(command: Callable[..., Parser]) -> None:
    add = command(
        "reproduce",
        "run the workflow in the current folder: the paper's figures, or your own",
        "ubce reproduce",
        "ubce reproduce --write-config mine.yaml --example erasures && ubce reproduce mine.yaml",
    ).add_argument
    add("config", nargs="?", help="a config (config.yaml if there is one, else the paper's)")
    add("--cores", type=int, metavar="N", help="jobs at a time (all cores)")
    add("--write-config", nargs="?", const="config.yaml", metavar="FILE", help="write a config to edit")
    examples = "paper|quick|erasures|users|beyond|gaussian|high-precision"
    add("--example", metavar="NAME", help=f"the packaged config to run or write: {examples}")
