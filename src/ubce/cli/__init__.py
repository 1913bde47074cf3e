"""The `ubce` command. Data goes to standard output, messages to standard error, and bad input exits with 2."""

from ubce.pipeline.process import run


def main() -> None:
    run(dispatch)


def dispatch(words: list[str] | None = None) -> None:
    from ubce.cli.parser import build_parser

    arguments = build_parser().parse_args(words)
    from ubce.cli import file_commands, reproduce, simulation_commands

    modules = (simulation_commands, file_commands, reproduce)
    next(getattr(module, arguments.command) for module in modules if arguments.command in module.__all__)(arguments)
