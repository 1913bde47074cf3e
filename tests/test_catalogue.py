"""A part takes its own file, a line of the catalogue, and a field for each new option. It disturbs no other part."""

import io
import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from tests.helpers import ROOT, refusal, run_ubce, without_latex
from tests.new_parts import BLANKING, ECHO, EXHAUSTIVE, LINEAR_BOUND, MUTING, PULSES, SHIFTS, SILENCE

SMALL = ("-K", 2, "-J", 8, "--frames", 20, "--jobs", 1)
SIZES = ("-K", 4, "--payload-bits", 14, "--channel-uses", 2**14, "--ebn0", 10, "--frames", 10, "--jobs", 1)
FOLDERS = """
import json, ubce
from ubce.pipeline.store import folder_of
choices = [{}, {"decoder": "joint"}, {"channel": "gaussian"}, {"system": "ladder"}, {"decoder": lambda code, lists: []}]
print(json.dumps([str(folder_of(ubce.Scheme(**choice), None)) for choice in choices]))
"""


class Copy:
    """Of the project, to edit."""

    def __init__(self, folder):
        self.folder = folder
        self.package = shutil.copytree(ROOT / "src/ubce", folder / "src/ubce", ignore=shutil.ignore_patterns("__py*"))
        for name in ("Snakefile", "config.yaml", "profiles", "workflow"):
            (folder / name).symlink_to(ROOT / name)
        self.env = {"PYTHONPATH": str(folder / "src")} | without_latex()

    def replace(self, file, old, new):
        text = (self.package / file).read_text()
        assert old in text
        (self.package / file).write_text(text.replace(old, new, 1))

    def add_part(self, role, name, source, option=None):
        (self.package / f"systems/{name}.py").write_text(source)
        self.replace(
            "systems/catalogue.py", f'"{role}": {{', f'"{role}": {{"{name}": ("{name}:{name.title()}", "new"),'
        )
        if option:
            group = {"system": "frames", "scheme": "code"}.get(role, role)
            field = f'    {option}: int | None = _{group}(None, Whole(0, 99), "{option}", "new")\n'
            self.replace("settings/__init__.py", "    seed: int", f"{field}    seed: int")

    def with_new_bound(self):
        (self.package / "bounds/linear.py").write_text(LINEAR_BOUND)
        row = 'Bound("linear", ERASURE_CHANNELS, OF_SECTIONS, linear_threshold, linear_pdp),'
        imports = "from ubce.bounds.linear import linear_pdp, linear_threshold"
        self.replace("bounds/table.py", "BOUNDS = [", f"{imports}\nBOUNDS = [{row}")
        return self

    def with_new_parts(self):
        self.add_part("channel", "muting", MUTING, "muted_users")
        self.add_part("system", "pulses", PULSES, "most_words")
        self.add_part("scheme", "echo", ECHO, "echoes")
        self.add_part("scheme", "silence", SILENCE)
        self.add_part("scheme", "shifts", SHIFTS)
        self.add_part("decoder", "exhaustive", EXHAUSTIVE, "most_misses")
        self.add_part("channel", "blanking", BLANKING, "blank_sections")
        return self

    def run(self, *arguments, **options):
        return run_ubce(*arguments, cwd=self.folder, env=self.env, **options)

    def table(self, *arguments):
        return pd.read_csv(io.StringIO(self.run(*arguments, "--csv").stdout))

    def reproduce(self, name, config):
        """The tables, by the names of their curves."""
        (self.folder / f"{name}.yaml").write_text(config)
        self.run("reproduce", f"{name}.yaml")
        return {file.stem: pd.read_csv(file, sep=" ") for file in self.folder.glob(f"results/figures/{name}/*/*.dat")}

    def folders_of_counts(self):
        return json.loads(subprocess.check_output([sys.executable, "-c", FOLDERS], cwd=self.folder / "src"))


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    return Copy(tmp_path_factory.mktemp("extended")).with_new_parts().with_new_bound()


def test_new_parts_and_a_further_count_run_from_the_command_line(extended):
    flags = ("simulate", "--system", "pulses", "--channel", "muting", *SIZES)
    table = extended.table(*flags, "--muted-users", "0,3", "--most-words", "2,4")
    assert sorted(table[["most_words", "muted_users", "pdp", "muted"]].values.tolist()) == [
        [2, 0, 0.5, 0],
        [2, 3, 0.75, 30],
        [4, 0, 0, 0],
        [4, 3, 0.75, 30],
    ]
    row = json.loads(extended.run(*flags, "--json").stdout)
    assert (row["muted_users"], row["most_words"], row["muted"], "bins" in row) == (1, 9, 10, False)
    assert "muted" in extended.run(*flags).stdout.splitlines()[0].split()


def test_they_run_from_a_config_and_the_ladder_meets_the_new_channel(extended):
    (extended.folder / "c.yaml").write_text(
        "{K: 4, payload_bits: 14, channel_uses: 16384, ebn0: 10, frames: 20, channel: muting, figures: {"
        "f: {x: muted_users, y: pdp, muted_users: [1, 2], curves: {pulses: {system: pulses, most_words: 4}}},"
        "g: {x: muted_users, y: pdp, muted_users: [4], frames: 10, curves: {ladder: {system: ladder}}}}}"
    )
    for _ in ("computed", "read from the store"):
        extended.run("reproduce", "c.yaml")
        pulses, ladder = (
            pd.read_csv(table, sep=" ") for table in sorted(extended.folder.glob("results/fig*/c/*/*.dat"))
        )
        assert pulses[["muted_users", "pdp", "muted"]].values.tolist() == [[1, 0.25, 20], [2, 0.5, 40]]
        assert ladder[["pdp", "muted"]].values.tolist() == [[1, 40]]
        for made in ("jobs", "figures"):
            shutil.rmtree(extended.folder / "results" / made)


def test_new_families_and_a_new_decoder_give_the_same_counts_from_flags_and_from_a_config(extended):
    flags = ("--scheme", "echo,silence,shifts", "--decoder", "exhaustive", "--echoes", 3, "--most-misses", 1)
    table = extended.table("simulate", *SMALL, "--pe", 0.2, *flags).set_index("scheme")
    assert table[["L", "payload_bits", "work"]].values.tolist() == [[4, 8, 256], [4, 8, 256], [3, 8, 256]]
    assert table["php"]["echo"] == 0 and table["php"]["silence"] > 0.9 and 0 < table["pdp"]["shifts"] < 0.3
    by_ours = extended.table("simulate", *SMALL, "--pe", 0.2, "--scheme", "echo", "--echoes", 3)
    table = pd.concat([table, by_ours.set_axis(["ours"])])

    curves = extended.reproduce(
        "families",
        "{K: 2, J: 8, frames: 20, echoes: 3, most_misses: 1, figures: {f: {x: pe, y: pdp, pe: 0.2, curves: {"
        "echo: {scheme: echo, decoder: exhaustive}, silence: {scheme: silence, decoder: exhaustive},"
        "shifts: {scheme: shifts}, ours: {scheme: echo}}}}}",
    )
    assert curves.keys() == set(table.index)
    for name, curve in curves.items():
        assert curve[["pdp", "php"]].values.tolist() == [pytest.approx(table.loc[name, ["pdp", "php"]].tolist(), 1e-4)]


def test_a_new_family_and_a_new_decoder_serve_the_file_commands(extended):
    assert "--echoes" in extended.run("codebook", "--help").stdout
    flags = ("--scheme", "echo", "--decoder", "exhaustive", "--most-misses", 1, "--pe", 0)
    told = extended.run("simulate", "-K", 2, "-J", 8, *flags, "--save-frame", 0).stderr
    decoded = extended.run(*told.split("to decode it: ubce ")[1].split()).stdout
    assert "--most-misses 1" in told
    score = json.loads(extended.run("score", "frame-0/sent.csv", "--json", stdin=decoded).stdout)
    assert (score["decoded"], score["dropped"]) == (2, 0)


def test_a_new_channel_of_lists_and_its_count_run_from_flags_and_from_a_config(extended):
    flags = ("--scheme", "echo", "--channel", "blanking", "--blank-sections", "1,3")
    curves = extended.reproduce(
        "lists",
        "{K: 2, J: 8, frames: 20, scheme: echo, channel: blanking, pe: 0, figures: {"
        "f: {x: blank_sections, y: pdp, blank_sections: [1, 3], curves: {a: {}}}}}",
    )
    for table in (extended.table("simulate", *SMALL, *flags), curves["a"]):
        assert table[["blank_sections", "pdp", "blanked"]].values.tolist() == [[1, 0, 40], [3, 1, 120]]


def test_a_new_bound_is_drawn_as_a_threshold_and_as_a_rate(extended):
    curves = extended.reproduce(
        "bound",
        "figures: {f: {x: K, y: threshold, K: [2, 4], curves: {threshold: {limit: linear}}},"
        "g: {x: pe, y: pdp, K: 3, pe: [0.1, 0.2], curves: {rate: {limit: linear}}}}",
    )
    assert curves["threshold"]["max_pe"].tolist() == pytest.approx([0.05, 0.025])
    assert curves["rate"]["pdp"].tolist() == pytest.approx([0.3, 0.6])


def test_a_decoder_of_linear_codes_is_refused_another_family_before_any_job(extended):
    (extended.folder / "unfit.yaml").write_text(
        "{scheme: shifts, decoder: paper, figures: {f: {x: pe, y: pdp, pe: 0.1, curves: {a: {}}}}}"
    )
    for command in ("simulate --scheme shifts --decoder paper", "reproduce unfit.yaml"):
        assert "a SectionCode, which is linear" in refusal(extended.run(*command.split(), check=False))


def test_what_does_not_fit_is_refused_and_a_bug_of_ours_is_no_bad_input(extended):
    for flags, cause in (
        ("--channel muting --ebn0 3", "needs a --system"),
        ("--system pulses --muted-users 2 --ebn0 3", "--muted-users has no effect, since none of these takes it"),
        ("--most-words 2", "--most-words has no effect, since none of these takes it"),
    ):
        assert cause in refusal(extended.run("simulate", *flags.split(), check=False))
    done = extended.run("simulate", "--system", "pulses", "--most-words", 13, *SIZES, check=False)
    assert done.returncode == 1 and "Traceback" in done.stderr


def test_stored_counts_outlast_texts_and_new_parts_but_not_the_code_that_computes_them(tmp_path):
    copy = Copy(tmp_path)
    before = copy.folders_of_counts()
    copy.with_new_parts()
    copy.replace("settings/__init__.py", "the number of active users", "how many send")
    copy.replace("settings/rules.py", "frames for each point", "frames a point")
    copy.replace("systems/catalogue.py", "the paper's decoder", "theirs")
    copy.replace("cli/parser.py", "draw a codebook", "make a codebook")
    assert copy.folders_of_counts() == before
    for edited, discarded in (
        ("decoders/joint/__init__.py", [False, True, False, False, True]),
        ("channels/amp.py", [False, False, True, False, True]),
        ("systems/ladder/receiver.py", [False, False, False, True, True]),
        ("systems/waveforms/channels.py", [False, False, True, True, False]),
        ("systems/matching.py", [True] * 5),
    ):
        with (copy.package / edited).open("a") as file:
            file.write("EDITED = True\n")
        after = copy.folders_of_counts()
        assert [old != new for old, new in zip(before, after, strict=True)] == discarded, edited
        before = after
