"""`ubce simulate`, `threshold` and `explain`. A sweep prints each point as it ends, so an interrupt loses only one."""

import json
import shlex
from argparse import Namespace
from pathlib import Path

from ubce.cli import terminal
from ubce.cli.flags import given_names, jobs_of, rule_of, single_values, sweep_of, warn_of_unused_flags
from ubce.cli.options import FRAME
from ubce.codes.section import SectionCode
from ubce.errors import UbceError
from ubce.experiment import explanation
from ubce.experiment.explanation import frame_of
from ubce.experiment.results import Result
from ubce.experiment.runs import ready, results_of
from ubce.experiment.scheme import Scheme, at_its_point, search_of, section_system, warn_of_unused
from ubce.experiment.sweep import refuse_threshold_columns, scheme_from, shared_search
from ubce.experiment.thresholds import with_most_frames
from ubce.export.frame_picture import draw_explanation, format_of
from ubce.files.codebook import write_codebook
from ubce.files.lists import write_lists
from ubce.files.payloads import write_payloads
from ubce.metrics import TITLES, WORK
from ubce.pipeline.process import tell
from ubce.settings import SETTINGS
from ubce.settings.declaration import declared
from ubce.settings.rules import Search, StoppingRule, Target
from ubce.systems.base import BATCH


def simulate(arguments: Namespace) -> None:
    rule, jobs = rule_of(arguments, StoppingRule), jobs_of(arguments)
    if arguments.save_frame is not None:
        save_frame(arguments)
        return
    if arguments.to:
        raise UbceError("--to goes with --save-frame")
    sweep = sweep_of(arguments)
    schemes = ready(sweep.schemes(scheme_from), rule, given_names(arguments))
    if rule.fixed:
        warn_of_unused_flags(arguments, ["rate"], "without --errors or --precision")

    has_joint_decoder = any(scheme.settings().get("decoder") == "joint" for scheme in schemes)
    printer = terminal.Printer(arguments, schemes, sweep, with_work=has_joint_decoder)
    with terminal.ProgressBar(rule.frames * len(schemes) if rule.fixed else None) as bar:
        for result in results_of(schemes, rule, jobs, bar.callback):
            bar.clear()
            printer.print(result)
    if printer.is_table and any(result.counts["frames"] <= BATCH for result in printer.printed):
        tell(terminal.ONE_BATCH)
    terminal.warn_if_limited(sum(result.counts["limited"] for result in printer.printed))


def threshold(arguments: Namespace) -> None:
    sweep, jobs = sweep_of(arguments), jobs_of(arguments)
    schemes = sweep.schemes(scheme_from)
    search = shared_search(schemes)
    in_decibels = (arguments.threshold_precision_db, arguments.threshold_lowest_db, arguments.threshold_highest_db)
    if any(text is not None for text in ([arguments.threshold_precision] if search.in_decibels else in_decibels)):
        raise UbceError(
            "a threshold in p_e takes --precision; --precision-db, --lowest-db and --highest-db are for Eb/N0"
        )
    target = rule_of(arguments, Target)
    for scheme in schemes:  # each has its own range on the Rayleigh channel
        target = with_most_frames(target, search_of(scheme))
    printer = terminal.Printer(arguments, schemes, sweep)
    if not printer.is_table:
        refuse_threshold_columns(schemes, *(["steps"] if arguments.json else []))

    results = []
    with terminal.ProgressBar() as bar:
        for result in results_of(ready(schemes, target, given_names(arguments)), target, jobs, bar.callback):
            bar.clear()
            if printer.is_table and not sweep.swept:
                print(_in_words(result, search, target))
            else:
                printer.print(result)
            results.append(result)
    if search.in_decibels and any(result.stopped == "range" for result in results):
        tell("a threshold lies outside the range searched (see --lowest-db and --highest-db)")
    if any(result.stopped == "frames" for result in results):
        tell(f"stopped at {target.max_frames:,} frames, short of the precision asked for (see --frames)")
    terminal.warn_if_limited(sum(result.counts["limited"] for result in results))


def _in_words(result: Result, search: Search, target: Target) -> str:
    title = search.setting.title
    limits = " and ".join(f"{TITLES[name]} <= {limit:g}" for name, limit in target.limits.items())
    work = f", work {result.text(WORK)}" if WORK in result.estimates else ""
    there = f"There: PDP {result.text('pdp')}, PHP {result.text('php')}{work}, from {result.counts['frames']} frames"
    if result.estimates[search.result].value is None:
        return f"No threshold: {limits} fails even at {title} = {search.easiest:g}.\n{there}."
    found = f"{'Least' if search.in_decibels else 'Largest'} {title} with {limits}: {result.text(search.result)}"
    if result.stopped == "range":
        return f"{found}, the end of the range searched\n{there}."
    return f"{found}{' dB' if search.in_decibels else ''} (95% interval)\n{there} on each side."


def explain(arguments: Namespace) -> None:
    if arguments.picture:
        format_of(arguments.picture)
    scheme = scheme_from(single_values(arguments, "explain"))
    found = explanation.explain(scheme, frame=FRAME.read(arguments.frame))
    warn_of_unused(given_names(arguments), [scheme])
    print("\n".join(map(json.dumps, found.as_dicts())) if arguments.json else found.table(), flush=True)
    if arguments.picture:
        draw_explanation(arguments.picture, found)


def save_frame(arguments: Namespace) -> None:
    """It also prints the command that decodes the files as the simulation does."""
    scheme, number = scheme_from(single_values(arguments, "--save-frame")), FRAME.read(arguments.save_frame)
    section_system(scheme, "--save-frame")
    frame, folder = frame_of(at_its_point(scheme), number, after_feedback=True), Path(arguments.to or f"frame-{number}")
    write_payloads(folder / "sent.csv", {number: frame.payloads})
    write_lists(folder / "received.csv", {number: frame.lists}, llr=frame.llr and {number: frame.llr})
    if isinstance(frame.code, SectionCode):
        write_codebook(folder / "codebook.json", frame.code)
        tell(f"frame {number} is in {folder}/: codebook.json, sent.csv and received.csv")
        command = ["ubce", "decode", "--codebook", folder / "codebook.json", folder / "received.csv"]
        tell(f"to decode it: {shlex.join(map(str, command + _decoding_flags(scheme)))}")
    else:
        tell(f"frame {number} is in {folder}/: sent.csv and received.csv")
    warn_of_unused(given_names(arguments), [scheme])
    warn_of_unused_flags(arguments, [*declared(StoppingRule), "json", "csv"], "with --save-frame")


def _decoding_flags(scheme: Scheme) -> list[object]:
    """The flags with which `ubce decode` treats a saved frame as the simulation does."""
    system = section_system(scheme, "--save-frame")
    plugin = system.decoder.plugin
    has_values = "inner" in system.parts  # the saved lists have a column llr
    makes_hard_lists = has_values and system.gives_only_lists

    # The channel tells our decoders whether lists keep copies, and tells `decode` to make hard lists of values.
    reads_plain_lists = not has_values and not plugin and isinstance(scheme.channel, str)
    channel = scheme.channel if makes_hard_lists or reads_plain_lists else SETTINGS["channel"].default
    unflagged = Scheme(channel=channel, decoder=system.decoder.decoder)
    settings = unflagged.differing()
    if not plugin:
        usual = section_system(unflagged, "decode").decoder.options
        settings |= {name: value for name, value in system.decoder.options.items() if value != usual[name]}
        settings.pop("users", None)  # a simulation gives its decoder no such hint
    elif plugin.asks_for_rng:
        settings["seed"] = scheme.seed
    if has_values:
        settings |= {"users": scheme.users, "list_size": system.options["list_size"]}

    flags: list[object] = []
    for name, value in settings.items():
        if value is not None:
            flags += [SETTINGS[name].flag, value]
    for name, value in plugin.keywords.items() if plugin else ():
        flags += ["--set", f"{name}={value}"]
    if has_values and not makes_hard_lists:
        flags += ["--soft", "llr"]
    return flags
