"""Whatever was written against a release, or stored with it, still works. The answers are that release's own."""

import json
import pickle
import shutil

import numpy as np
import pytest

import ubce
from tests import release
from tests.helpers import DATA, files_in, run_ubce, without_latex
from ubce.study.figures import load_study

FOLDER = DATA / "release-1.0.0"
RECORD = json.loads((FOLDER / "record.json").read_text())


@pytest.fixture(scope="module")
def objects():
    return release.objects()


def holds(now, then):
    """Whether all of `then` is in `now`, which may have gained keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == (pytest.approx(then, rel=1e-9) if isinstance(then, float) else then)


def test_every_name_member_and_signature_is_kept(objects):
    today = release.interface(objects)
    for name, released in RECORD["interface"].items():
        assert name in today
        ours = {parameter[0]: parameter for parameter in today[name] or ()}
        for place, (parameter, kind, default) in enumerate(released or ()):
            assert ours[parameter][1] == kind, name
            assert kind == "KEYWORD_ONLY" or list(ours).index(parameter) == place, name
            # A default of None is worked out, and the numbers below show that it comes to the same.
            assert default == "required" or ours[parameter][2] in (default, "None"), name
            ours[parameter][2] = "checked"
        assert all(default != "required" or "VAR" in kind for _, kind, default in ours.values()), name


@pytest.mark.parametrize("command", release.COMMANDS)
def test_every_flag_is_kept(command):
    assert set(release.flags(command)) >= set(RECORD["flags"][command])


@pytest.mark.parametrize("call", RECORD["printed"])
def test_a_command_prints_the_same_keys_and_numbers(call):
    assert holds(release.printed(call), RECORD["printed"][call])


def test_a_schemes_members_give_the_same():
    assert holds(release.values(), RECORD["values"])


def test_stored_objects_open_and_work(objects):
    stored = pickle.loads((FOLDER / "objects.pickle").read_bytes())
    for name in ("Scheme", "SectionCode", "EllcDecoder", "ReferenceDecoder", "JointDecoder", "BChannel", "Counts"):
        assert stored[name] == objects[name], name
    assert holds(objects["Threshold"].as_dict(), stored["Threshold"].as_dict())
    assert ubce.simulate(stored["Scheme"], 0.05, 30) == stored["Counts"]
    assert np.array_equal(stored["EllcDecoder"].decode(stored["Frame"].lists).payloads, stored["Decoded"].payloads)
    assert ubce.score(stored["Frame"].payloads, stored["Decoded"]).sent == 20


@pytest.mark.parametrize("config", sorted((FOLDER / "configs").glob("*.yaml")), ids=lambda path: path.stem)
def test_a_shipped_config_opens(config):
    assert all(curve.points for figure in load_study([config]).figures for curve in figure.curves)


def test_a_config_with_every_key_gives_the_same_tables_and_old_counts_are_left_alone(tmp_path):
    shutil.copytree(FOLDER / "counts", tmp_path / "results/counts")
    run_ubce("reproduce", FOLDER / "configs/every_key.yaml", cwd=tmp_path, env=without_latex())
    assert files_in(tmp_path / "tables").items() >= files_in(FOLDER / "tables").items()
    assert files_in(tmp_path / "results/counts").items() >= files_in(FOLDER / "counts").items()
