import json
from pathlib import Path

import pytest

import ubce
from tests.helpers import ROOT
from ubce.pipeline.launch import plan_for
from ubce.study.reader import packaged_configs
from ubce.study.schema import Config

MINE = "pe: [0.0251, 0.0254, 1e-3]\nfigures:\n  mine:\n    x: pe\n    y: pdp\n    curves:\n      no: {K: 10}\n"


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plan(text=MINE, encoding="utf-8", **overrides):
    Path("mine.yaml").write_bytes(text.encode(encoding))
    return plan_for([Path("mine.yaml")], overrides)


def test_numbers_and_names_keep_their_meaning_and_only_the_users_curves_run():
    ((curve,),) = (figure.curves for figure in plan().study.figures)
    assert (curve.name, [point.erasure for point in curve.points]) == ("no", [0.001, 0.0251, 0.0254])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_config_opens_in_any_encoding(encoding):
    text = MINE.replace("K: 10", "label: été").replace("\n", "\r\n")
    assert plan(text, encoding).study.figures[0].curves[0].label == "été"


def test_overrides_get_their_types():
    (figure,) = plan(figures={"mine": {"log_y": "false", "frames": "100"}}).study.figures
    assert (figure.style.log_y, figure.curves[0].points[0].rule.frames) == (False, 100)


def test_only_the_unchanged_config_exports_to_the_papers_folder():
    assert plan_for([], {}).study.output == Path("paper_figures")
    others = [plan_for([], {"seed": 2}), plan_for([], {"seed": 3}), plan(), plan("extends: paper"), plan(frames=10)]
    others += [plan_for([packaged_configs()[name]], {}) for name in ("quick", "beyond-quick")]
    others += [plan_for([packaged_configs()["beyond"]], {"seed": 2})]
    assert all(other.study.output.parent == Path("results/figures") for other in others)
    assert len({other.study.output for other in others}) == len(others) - 1  # two are mine.yaml, unchanged


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("pe:", "frame: 3\npe:", "line 1: unknown key 'frame': did you mean 'frames'"),
        ("K: 10", "sheme: tree", "line 7: unknown key 'figures.mine.curves.no.sheme': did you mean 'scheme'"),
        ("K: 10", "k: 10", "did you mean 'K'"),
        ("0.0251", "1.5", "line 1: pe is '1.5'"),
        ("K: 10", "M: 16", r"line 7: curve 'no': M \(the window\) is 16"),
        ("K: 10", "payload_bits: 300", "payload bits"),
        ("K: 10", "K: 3000", "work limit"),
        ("K: 10", "K: [10, 20]", "does not sweep K"),
        ("K: 10", "K: 10, K: 20", "line 7: the key 'K' is given twice"),
        ("y: pdp", "y: threshold", "threshold against pe"),
        ("    x: pe", "\tx: pe", "line 4: not YAML"),
        ("pe:", "output: paper_figures\npe:", "always shows config.yaml"),
        ("pe:", "extends: papr\npe:", "did you mean 'paper'"),
        ("no: {K: 10}", "a b: {}\n      a/b: {}", "share the file name 'a_b'"),
    ],
)
def test_a_wrong_config_is_refused_with_its_line(old, new, message):
    with pytest.raises(ubce.UbceError, match=f"^mine.yaml.*{message}"):
        plan(MINE.replace(old, new, 1))


@pytest.mark.parametrize("path", [*packaged_configs().values(), ROOT / "examples/own.yaml"], ids=lambda path: path.stem)
def test_every_shipped_config_has_jobs_of_sensible_length(path):
    jobs = plan_for([path], {}).jobs.values()
    assert 0 < max(job.seconds for job in jobs) < 8 * 3600


def test_decoders_that_share_a_code_and_a_channel_share_a_shard():
    shards = {
        job.task["settings"]["scheme"] + job.task["settings"]["channel"]: job.shard
        for job in plan_for([], {}).jobs.values()
        if job.shard
    }
    assert shards["llcA"] == shards["ellcA"] != shards["ldpcA"]


def test_the_published_schema_is_current():
    assert json.loads((ROOT / "workflow/config.schema.json").read_text()) == Config.model_json_schema()
