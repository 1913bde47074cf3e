"""`ubce reproduce`: the packaged workflow, run in the current folder."""

import os
import re
import sys
from argparse import Namespace
from pathlib import Path

from ubce.cli.flags import warn_of_unused_flags
from ubce.cli.terminal import Table
from ubce.errors import UbceError, check_choice, check_whole
from ubce.experiment.workers import all_cores
from ubce.files.atomic import check_writable, write_text
from ubce.pipeline.inputs import FRESH_VARIABLE, new_token
from ubce.pipeline.launch import CONFIG_VARIABLE, check_folder, chosen_configs
from ubce.pipeline.plan import inputs_of
from ubce.pipeline.process import tell
from ubce.pipeline.progress import QUIET_VARIABLE, duration
from ubce.study.figures import Study, load_study
from ubce.study.packaged import PROJECT, packaged_configs


def reproduce(arguments: Namespace) -> None:
    examples = packaged_configs()
    check_choice("the example", arguments.example or "paper", tuple(examples))
    if arguments.config and (arguments.example or arguments.write_config):
        raise UbceError("name a config to run, or use --example and --write-config, but not both")
    if arguments.write_config:
        warn_of_unused_flags(arguments, ["cores", "fresh", "dry_run"], "with --write-config")
        _write_config(arguments.write_config, examples[arguments.example or "paper"])
        return
    cores = all_cores() if arguments.cores is None else arguments.cores
    check_whole("the number of cores", cores, 1, 100_000)
    config = Path(arguments.config) if arguments.config else examples.get(arguments.example)
    paths, paper = chosen_configs([config] if config else [], {})
    study = load_study(paths, paper=paper)  # refuses a bad config before Snakemake starts
    if arguments.dry_run:
        _print_forecast(study, paths[-1], cores, fresh=arguments.fresh)
        return
    check_folder()
    if arguments.fresh:
        os.environ[FRESH_VARIABLE] = new_token()
    if config:
        os.environ[CONFIG_VARIABLE] = str(config.resolve())
    os.environ.setdefault(QUIET_VARIABLE, "1")
    _find_a_cache_folder()
    options = ["--snakefile", PROJECT / "Snakefile", "--workflow-profile", PROJECT / "profiles" / "default"]
    # Without -P, a user's `random.py` in this folder would take the place of Python's own.
    os.execv(sys.executable, [sys.executable, "-P", "-m", "snakemake", *map(str, options), "--cores", str(cores)])


def _print_forecast(study: Study, config: Path, cores: int, *, fresh: bool) -> None:
    from ubce.pipeline.forecast import Forecast  # only a dry run needs it

    forecast = Forecast(study, inputs_of(study, config), fresh=fresh)
    names = [f"{figure.name}/{curve.name}" for figure in study.figures for curve in figure.curves]
    table, seconds = Table([{"curve": name} for name in names]), 0.0
    for name, work in forecast.curves():
        in_two_digits = float(f"{work.missing:.2g}")
        missing = f"{work.missing:,.0f}" if work.is_exact else f"about {in_two_digits:,.0f}"
        cells = {"curve": name, "frames stored": f"{work.stored:,}", "frames missing": missing}
        table.print(cells | {"processor time": duration(work.seconds) if work.missing else "none"})
        seconds += work.seconds
    jobs, overhead = forecast.overhead()
    seconds += overhead
    print(f"Starting the jobs ({jobs}) and exporting adds {duration(overhead)}.")
    at_once = max(min(cores, jobs), 1)
    shared = f", or {duration(seconds / at_once)} on {at_once} cores" if at_once > 1 else ""
    print(f"In all: about {duration(seconds)} of processor time{shared}.")


def _find_a_cache_folder() -> None:
    """Snakemake does not start without one, and a container or a compute node may have no home folder."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        check_writable(folder)
    except (OSError, RuntimeError):
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").resolve())


def _write_config(name: str, example: Path) -> None:
    text = re.sub(r"(?m)^output:.*\n", "", example.read_text(encoding="utf-8"))
    if Path(name).name in ("config.yaml", "-") and (example.name != "config.yaml" or Path("paper_figures").exists()):
        text += f"\noutput: results/figures/{example.stem}  # and not paper_figures/\n"
    if name == "-":
        sys.stdout.write(text)
        return
    if Path(name).exists():
        raise UbceError(f"{name} exists already: give --write-config another name")
    write_text(Path(name), text)
    tell(f"wrote {name}; edit it, then run: ubce reproduce {name}")
