"""The commands and their examples. A command's flags are added only if it is the one called, so `--help` is quick."""

import argparse
import re
import textwrap
from typing import Any, NamedTuple, NoReturn

from ubce import __version__
from ubce.errors import UbceError, warn


class Command(NamedTuple):
    module: str
    summary: str
    examples: list[str]
    operands: str = ""


COMMANDS = {
    "reproduce": Command(
        "reproduce",
        "run the workflow in the current folder: the paper's figures, or your own",
        [
            "ubce reproduce",
            "ubce reproduce --example standard --dry-run",
            "ubce reproduce --write-config mine.yaml --example erasures && ubce reproduce mine.yaml",
        ],
        "[CONFIG]",
    ),
    "simulate": Command(
        "simulation_commands",
        "estimate the shares of payloads dropped (PDP) and hallucinated (PHP), with intervals",
        [
            "ubce simulate --pe 0.05 --frames 1000",
            "ubce simulate -M 2,3 --pe 0.01,0.03 --csv",
            "ubce simulate --scheme ellc,tree --decoder paper,joint --frames 100",
            "ubce simulate --channel mine.py:bursts --set length=1,2,4",
            "ubce simulate --channel gaussian --ebn0 1.5,2 --decoder joint --frames 20",
            "ubce simulate --system mine.py:aloha -K 10 --payload-bits 16 --ebn0 4,6 --set slots=32",
            "ubce simulate --pe 0.05 --save-frame 7 --to frame7",
        ],
    ),
    "threshold": Command(
        "simulation_commands",
        "find the largest erasure probability, or the least Eb/N0, at which few enough payloads are dropped",
        [
            "ubce threshold -K 50,150 -L 15 --max-pdp 0.1",
            "ubce threshold --channel gaussian --decoder joint --max-pdp 0.05",
            "ubce threshold --system noncoherent --antennas 50 --payload-bits 100 --channel-uses 3200 --max-error 0.05",
        ],
    ),
    "compare": Command(
        "compare",
        "say which is better, on the same frames: each later value of one setting against the first",
        [
            "ubce compare --scheme ellc,llc --channel A --pe 0.1 --frames 300",
            "ubce compare --codebook a.json,b.json --decoder joint --pe 0.1 --frames 100",
            "ubce compare --decoder paper,mine.py:decode --pe 0.02,0.05",
        ],
    ),
    "explain": Command(
        "simulation_commands",
        "say what became of each word of one frame",
        ["ubce explain --pe 0.12 --frame 7 --picture why.png"],
    ),
    "codebook": Command("file_commands", "draw a codebook", ["ubce codebook -L 16 -M 2 --seed 1 > codebook.json"]),
    "encode": Command(
        "file_commands",
        "turn payloads or messages into symbols, or write an encoder in C",
        [
            "ubce encode --codebook codebook.json payloads.csv > symbols.csv",
            "ubce encode --codebook codebook.json --message-bytes 14 messages.csv > symbols.csv",
            "ubce encode --codebook codebook.json --message-bytes 14 --write-c encoder.h",
        ],
        "[FILE]",
    ),
    "decode": Command(
        "decode",
        "turn received lists of symbols, or their soft values, into payloads or messages",
        [
            "ubce decode --codebook codebook.json received.csv > decoded.csv",
            "receiver | ubce decode --codebook codebook.json --message-bytes 14 --stream",
            "ubce decode --codebook codebook.json received.csv --decoder joint --soft llr -K 100",
            "ubce decode --codebook codebook.json amp.mat --array llr --decoder joint --soft llr -K 100",
            "ubce decode --codebook codebook.json received.csv.gz --channel gaussian -K 100 --list-size 110",
        ],
        "[FILE]",
    ),
    "score": Command(
        "file_commands",
        "compare decoded payloads or messages with those sent",
        ["ubce decode ... | ubce score sent.csv -"],
        "SENT [DECODED]",
    ),
}


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def _split_lines(self, text: str, width: int) -> list[str]:
        """A name such as equal-power stays whole, to be copied or searched for."""
        return textwrap.wrap(text, width, break_on_hyphens=False)


class _OneValue(argparse.Action):
    """What a flag does unless it takes a list: the last value counts, as in a script that overrides its defaults."""

    earlier: object = None

    def __call__(self, parser: object, namespace: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        if self.earlier not in (None, value):
            warn(f"{flag} takes one value here, so {value} counts and {self.earlier} has no effect")
        self.earlier = value
        setattr(namespace, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, command: str | None = None, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # or -1,0 would be taken for a flag
        self._lacks_flags_of = command
        for name in (None, "store"):
            self.register("action", name, _OneValue)

    def parse_known_args(self, *arguments: Any, **named: Any) -> Any:
        if self._lacks_flags_of:
            from ubce.cli import options

            getattr(options, self._lacks_flags_of)(self)
            self._lacks_flags_of = None
        return super().parse_known_args(*arguments, **named)

    def error(self, message: str) -> NoReturn:
        raise UbceError(f"{message} (see '{self.prog} --help')")


def build_parser() -> argparse.ArgumentParser:
    description = "Codes, decoders and simulation for unsourced random access."
    parser = _Parser(prog="ubce", description=description, epilog="example: ubce simulate --pe 0.05 --frames 1000")
    parser.add_argument("--version", action="version", version=f"ubce {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (_, summary, examples, operands) in COMMANDS.items():
        commands.add_parser(
            name,
            command=name,
            help=summary,
            usage=f"ubce {name} [options] {operands}",
            prog=f"ubce {name}",
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog="\n  ".join(("examples:" if len(examples) > 1 else "example:", *examples)),
            formatter_class=_Formatter,
        )
    return parser
