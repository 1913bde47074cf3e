"""The `ubce` command. Data goes to standard output, messages to standard error, and bad input exits with 2."""

from ubce.pipeline.process import run


def main() -> None:
    run(dispatch)


def dispatch(words: list[str] | None = None) -> None:
    from ubce.cli.parser import build_parser

    arguments = build_parser().parse_args(words)
    if arguments.command == "reproduce":
        from ubce.cli.reproduce import reproduce as command
    elif arguments.command == "decode":
        from ubce.cli.decode import decode as command
    elif arguments.command in ("simulate", "threshold", "explain"):
        from ubce.cli import simulation_commands

        command = getattr(simulation_commands, arguments.command)
    else:
        from ubce.cli import file_commands

        command = getattr(file_commands, arguments.command)
    command(arguments)
