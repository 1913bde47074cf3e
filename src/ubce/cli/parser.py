"""The commands' flags and help. Values are checked by the library, so that configs get the same messages."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from ubce import __version__
from ubce.errors import UbceError

OPERANDS = {"encode": "[FILE]", "decode": "[FILE]", "score": "SENT [DECODED]", "reproduce": "[CONFIG]"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UbceError(f"{message} (see '{self.prog} --help')")


def _listed(kind: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    def numbers(text: str) -> list[Any]:
        return [kind(part) for part in text.split(",")]

    return numbers


def count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def profile(text: str) -> list[int]:
    """Parity bits, where 9x6 stands for six nines."""
    runs = (part.replace("×", "x").partition("x") for part in text.split(","))
    return [int(bits) for bits, _, times in runs for _ in range(min(int(times or 1), 1000))]


def _add_code(parser: argparse.ArgumentParser, several_users: bool = False) -> None:
    add = parser.add_argument_group("code").add_argument
    several: dict[str, Any] = (
        {"type": _listed(int), "nargs": "+", "action": "extend"} if several_users else {"type": int}
    )
    add("-K", metavar="N", help=f"users (100){'; several make a table' * several_users}", **several)
    add("-L", type=int, metavar="N", help="sections (16)")
    add("-J", type=int, metavar="N", help="bits a symbol (16)")
    add("-M", type=int, metavar="N", help="the linked loop's window (2)")
    add("--payload-bits", type=int, metavar="N", help="payload size (128)")
    add("--parity-bits", type=profile, metavar="0,6,8x12,10,16", help="the profile, and with it L and the payload size")
    add("--blocks", metavar="full-rank|plain|field", help="how the linked loop's blocks are drawn")
    add("--false-alarm-rate", type=float, metavar="R", help="false symbols in a list for each symbol sent (0)")
    add("--seed", type=int, metavar="N", help="of codebooks, payloads and erasures (1)")


def _add_decoder(parser: argparse.ArgumentParser) -> None:
    own = "--scheme, --decoder and --channel also take a function of your own, as file.py:function"
    add = parser.add_argument_group("decoder", f"The first value shown is the default. {own}.").add_argument
    add("--scheme", metavar="ellc|llc|tree|ldpc", help="the code, and the paper's rule for its roots")
    add(
        "--decoder",
        metavar="paper|reference|joint",
        help="Algorithms 1-2 compiled; in plain Python; or the joint decoder",
    )
    add("--channel", metavar="B|A", help="whether a list keeps a symbol's copies")
    add("--sic", metavar="each|phase|none", help="when decoded words are cancelled (none on the A-channel)")
    add("--roots", metavar="adaptive|first", help="the root section: the eLLC's choice, or section 0 (by --scheme)")
    add(
        "-T",
        type=int,
        metavar="N",
        help="erasures to recover (1; 0 for tree and ldpc; the joint decoder picks its own)",
    )
    add(
        "--min-confidence",
        type=float,
        metavar="P",
        help="the joint decoder withholds words below this: more PDP, less PHP",
    )
    add("--work-limit", type=count, metavar="STEPS", help="ends a frame whose search explodes (1e9)")
    add("--jobs", type=int, metavar="N", help="processes (all cores); never changes a result")


def build_parser() -> argparse.ArgumentParser:
    description = "Codes, decoders and simulation for the unsourced B-channel with erasures."
    epilog = "example: ubce simulate --pe 0.05 --frames 1000"
    parser = _Parser(prog="ubce", description=description, epilog=epilog, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"ubce {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, *examples: str) -> argparse.ArgumentParser:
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

    _add_simulation_commands(command)
    _add_file_commands(command)
    reproduce = command(
        "reproduce",
        "run the workflow in the current folder: the paper's figures, or your own",
        "ubce reproduce",
        "ubce reproduce --write-config mine.yaml --example erasures && ubce reproduce mine.yaml",
    )
    reproduce.add_argument("config", nargs="?", help="a config (config.yaml if there is one, else the paper's)")
    reproduce.add_argument("--cores", type=int, metavar="N", help="jobs at a time (all cores)")
    reproduce.add_argument(
        "--write-config", nargs="?", const="config.yaml", metavar="FILE", help="write a config to edit"
    )
    examples = "paper|quick|erasures|users|beyond|high-precision"
    reproduce.add_argument("--example", metavar="NAME", help=f"the packaged config to run or write: {examples}")
    return parser


def _add_simulation_commands(command: Callable[..., argparse.ArgumentParser]) -> None:
    simulate = command(
        "simulate",
        "estimate PDP and PHP, with intervals",
        "ubce simulate --pe 0.05 --frames 1000",
        "ubce simulate -K 50,100 --pe 0.01,0.03 --scheme tree",
        "ubce simulate --pe 0.05 --save-frame 7 --to frame7",
    )
    add = simulate.add_argument
    add(
        "--pe",
        type=_listed(float),
        nargs="+",
        action="extend",
        metavar="P",
        help="erasure probability (0.05), or several",
    )
    add("--frames", type=count, default=1000, metavar="N", help="frames a point (1000); the most, with the next two")
    add("--errors", type=count, metavar="N", help="stop a point at this many errors")
    add("--precision", type=float, metavar="R", help="stop a point at this half-width, relative to its value")
    add("--rate", default="pdp", metavar="pdp|php", help="the rate that those two apply to")
    add("--save-frame", type=count, metavar="N", help="save frame N (from 0) as files, in place of simulating")
    add("--to", metavar="FOLDER", help="where to save it (frame-N)")

    threshold = command(
        "threshold", "find the largest p_e within a PDP limit", "ubce threshold -K 150 -L 15 --max-pdp 0.1"
    )
    add = threshold.add_argument
    add("--max-pdp", type=float, default=0.1, metavar="P", help="the limit on PDP (0.1)")
    add("--max-php", type=float, metavar="P", help="a limit on PHP (none)")
    add(
        "--precision",
        type=float,
        default=0.015,
        metavar="R",
        help="the interval's half-width over the threshold (0.015)",
    )
    add("--frames", type=count, default=100_000, metavar="N", help="the most frames at one p_e (100000)")
    for parser in (simulate, threshold):
        parser.add_argument("--json", action="store_true", help="print a JSON object, on one line for each point")
        _add_code(parser, several_users=parser is simulate)
        _add_decoder(parser)


def _add_file_commands(command: Callable[..., argparse.ArgumentParser]) -> None:
    codebook = command("codebook", "draw a codebook", "ubce codebook -L 16 -M 2 --seed 1 > codebook.json")
    _add_code(codebook)
    _add_decoder(codebook)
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
    decode.add_argument("-K", type=int, metavar="N", help="a hint for the joint decoder: the number of users")
    decode.add_argument("--pe", type=float, metavar="P", help="a hint for the joint decoder: the erasure probability")
    _add_decoder(decode)
    for parser in (codebook, encode, decode):
        parser.add_argument("-o", "--output", metavar="FILE", help="write here, whole or not at all (standard output)")

    score = command("score", "compare decoded payloads with those sent", "ubce decode ... | ubce score sent.csv -")
    score.add_argument("sent", metavar="SENT", help="a table of frame,payload")
    score.add_argument("decoded", nargs="?", default="-", metavar="DECODED", help="the same (standard input)")
    score.add_argument("--json", action="store_true", help="print a JSON object")
