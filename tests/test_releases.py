"""Whatever was written against a release, or stored with it, still works. The answers are that release's own."""

import contextlib
import json
import math
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest

import ubce
from tests import release
from tests.helpers import DATA, files_in, run_ubce, without_latex
from ubce.study.figures import load_study

FOLDERS = {folder.name.removeprefix("release-"): folder for folder in sorted(DATA.glob("release-*"))}
RECORDS = {version: json.loads((folder / "record.json").read_text()) for version, folder in FOLDERS.items()}
SINCE_1_1 = [version for version in FOLDERS if version != "1.0.0"]
SINCE_1_2 = [version for version in SINCE_1_1 if version != "1.1.0"]
SINCE_1_3 = [version for version in SINCE_1_2 if version != "1.2.0"]
NEWER_SETTINGS = ["activity", "global_bits"]
EXAMPLES = FOLDERS["1.3.0"] / "configs"


@pytest.fixture(autouse=True)
def beside_the_example_functions(monkeypatch):
    monkeypatch.chdir(EXAMPLES)


@pytest.fixture(scope="module")
def objects():
    with contextlib.chdir(EXAMPLES):
        return release.objects()


def stored_by(version):
    return pickle.loads((FOLDERS[version] / "objects.pickle").read_bytes())


def as_released(value):
    """Without the settings that no release has had, where they are listed by name."""
    if isinstance(value, dict):
        return {key: as_released(inner) for key, inner in value.items() if key not in NEWER_SETTINGS}
    return [as_released(inner) for inner in value if inner not in NEWER_SETTINGS] if isinstance(value, list) else value


def holds(now, then):
    """Whether all of `then` is in `now`, which may have gained keys."""
    if isinstance(then, dict) and "min_ebn0" in then and "php" in then and not math.isnan(then["php"]):
        low, high = then.get("min_ebn0_ci") or (then["min_ebn0_lo"], then["min_ebn0_hi"])
        return now.keys() >= then.keys() and low < now["min_ebn0"] < high  # the search in dB was mended
    if isinstance(then, dict) and "pdp" in then and then.get("frames", 100) < 100:  # and intervals from few batches
        free = {"steps", *(rate + end for rate in ("pdp", "php") for end in ("_ci", "_lo", "_hi"))}
        then = {key: now.get(key, "missing") if key in free else value for key, value in then.items()}
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == (pytest.approx(then, rel=1e-9, nan_ok=True) if isinstance(then, float) else then)


@pytest.mark.parametrize("version", RECORDS)
def test_every_name_member_and_signature_is_kept(version, objects):
    today = release.interface(objects)
    for name, released in RECORDS[version]["interface"].items():
        assert name in today
        ours = {parameter[0]: parameter for parameter in today[name] or ()}
        for place, (parameter, kind, default) in enumerate(released or ()):
            assert ours[parameter][1] == kind, name
            assert kind in ("KEYWORD_ONLY", "VAR_KEYWORD") or list(ours).index(parameter) == place, name
            # A default of None is worked out, and the numbers below show that it comes to the same.
            assert default == "required" or ours[parameter][2] in (default, "None"), name
            ours[parameter][2] = "checked"
        assert all(default != "required" or "VAR" in kind for _, kind, default in ours.values()), name


@pytest.mark.parametrize("command", release.COMMANDS)
def test_every_flag_is_kept(command):
    released = {flag for record in RECORDS.values() for flag in record["flags"].get(command, ())}
    if command == "decode":
        released.remove("--system")  # recorded from a sentence of its help. It was never a flag there
    assert released and set(release.flags(command)) >= released


@pytest.mark.parametrize("call", release.CALLS)
def test_a_command_prints_the_same_keys_and_numbers(call):
    # A flag that is given twice is a list. The releases ran only its last value.
    ran_only_last = "-M 2 -M 3" in call or (call.startswith("threshold") and call.count("-K ") > 1)
    today = release.printed(call)[-1:] if ran_only_last else release.printed(call)
    released = [record["printed"][call] for record in RECORDS.values() if call in record["printed"]]
    assert released and all(holds(today, rows) for rows in released)


def test_every_recorded_command_is_tried():
    assert {call for record in RECORDS.values() for call in record["printed"]} == set(release.CALLS)


@pytest.mark.parametrize("version", RECORDS)
def test_a_schemes_members_give_the_same(version):
    assert holds(as_released(release.values()), RECORDS[version]["values"])


@pytest.mark.parametrize("version", RECORDS)
def test_stored_objects_open_and_work(version, objects):
    stored = stored_by(version)
    for name in ("Scheme", "SectionCode", "EllcDecoder", "ReferenceDecoder", "JointDecoder", "BChannel", "Counts"):
        assert stored[name] == objects[name], name
    assert holds(objects["Threshold"].as_dict(), stored["Threshold"].as_dict())
    assert ubce.simulate(stored["Scheme"], 0.05, 30) == stored["Counts"]
    assert np.array_equal(stored["EllcDecoder"].decode(stored["Frame"].lists).payloads, stored["Decoded"].payloads)
    assert ubce.score(stored["Frame"].payloads, stored["Decoded"]).sent == 20


@pytest.mark.parametrize("version", SINCE_1_1)
@pytest.mark.parametrize("origin", ["fresh", "stored"])
def test_sweeps_explanations_soft_values_and_a_files_function_give_the_same(version, origin, objects):
    examples = objects if origin == "fresh" else stored_by(version)
    assert holds(release.uses(examples), RECORDS[version]["uses"])
    assert release.single_precision(examples) == pytest.approx(RECORDS[version]["single precision"], rel=1e-3, abs=1e-3)
    assert examples["GaussianChannel"] == objects["GaussianChannel"]
    assert examples["Explanation"].table().startswith("Frame 3")


@pytest.mark.parametrize("version", SINCE_1_2)
@pytest.mark.parametrize("origin", ["fresh", "stored"])
def test_a_copy_of_a_scheme_remembers_what_was_given(version, origin, objects):
    examples = objects if origin == "fresh" else stored_by(version)
    assert as_released(release.copies(examples)) == RECORDS[version]["copies"]


@pytest.mark.parametrize("version", SINCE_1_2)
def test_a_stored_ladder_and_stored_arrays_work(version, objects):
    payloads = np.eye(4, 16, dtype=int)
    ladder = stored_by(version)["Ladder"]
    assert np.array_equal(ladder.transmit(payloads), objects["Ladder"].transmit(payloads))
    assert ubce.score(payloads, ladder.receive(ladder.transmit(payloads).sum(axis=0))).pdp == 0
    assert release.decoded_arrays() == RECORDS[version]["arrays"]


@pytest.mark.parametrize("version", SINCE_1_3)
def test_a_stored_noncoherent_scheme_a_comparison_and_the_converses_work(version, objects):
    stored, payloads = stored_by(version), np.eye(4, 16, dtype=int)
    words = stored["Noncoherent"].transmit(payloads)
    assert np.array_equal(words, objects["Noncoherent"].transmit(payloads))
    assert ubce.score(payloads, stored["Noncoherent"].receive(words.T @ np.eye(4))).pdp == 0
    assert stored["Comparison"].interval("pdp") == pytest.approx(objects["Comparison"].interval("pdp"))
    assert release.bounds() == pytest.approx(RECORDS[version]["bounds"], rel=1e-4)


@pytest.mark.parametrize(
    "config", sorted(DATA.glob("release-*/configs/*.yaml")), ids=lambda path: f"{path.parts[-3]}-{path.stem}"
)
def test_a_shipped_config_opens(config):
    for figure in load_study([config]).figures:
        assert figure.curves and all(one.points or one.style.published or one.style.limit for one in figure.curves)


@pytest.mark.parametrize("folder", FOLDERS.values(), ids=FOLDERS)
def test_a_config_with_every_key_gives_the_same_tables_and_old_counts_are_left_alone(folder, tmp_path):
    shutil.copytree(folder / "counts", tmp_path / "results/counts")
    run_ubce("reproduce", folder / "configs/every_key.yaml", cwd=tmp_path, env=without_latex())
    for name in files_in(folder / "tables"):
        now, then = (pd.read_csv(root / "tables" / name, sep=" ") for root in (tmp_path, folder))
        assert list(now)[: len(then.columns)] == list(then), name
        assert holds(now.to_dict("records"), then.to_dict("records")), name
    assert files_in(tmp_path / "results/counts").items() >= files_in(folder / "counts").items()
