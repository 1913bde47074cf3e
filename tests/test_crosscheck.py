"""The rule by which `make crosscheck` compares ubce with the yardstick. Nothing here needs a compiler."""

import math
import sys

import pytest

from benchmarks import crosscheck
from benchmarks.crosscheck import Estimate, Point, distance


def test_it_covers_every_point_of_the_paper():
    assert len({point[:3] for point in crosscheck.paper_points()}) == 58
    assert [point.curve for point in crosscheck.paper_points(quick=True)] == list(crosscheck.CURVES)


def test_a_distance_is_in_standard_errors_of_the_difference():
    assert distance(Estimate(0.1, 0.003), Estimate(0.12, 0.004)) == pytest.approx(4)
    assert distance(Estimate(0, 0), Estimate(0, 0)) == 0
    assert distance(Estimate(0, 0), Estimate(1, 0)) == math.inf


@pytest.mark.parametrize(("rate", "errors", "status"), [("pdp", 3.9, 0), ("pdp", -4.1, 1), ("php", 4.1, 1)])
def test_one_rate_that_is_off_at_one_point_fails_the_run(rate, errors, status, monkeypatch, capsys):
    points = [Point("fig1/ellc_m2_sic_b", 100, 0.1, 50, seed) for seed in (1, 2)]
    ours = {point: crosscheck.by_ubce(point) for point in points}

    def shifted(_yardstick, point):
        found = ours[point]
        value, error = found[rate]
        return found | {rate: Estimate(value + (point.seed == 2) * errors * math.sqrt(2) * error, error)}

    monkeypatch.setattr(crosscheck, "paper_points", lambda _: points)
    monkeypatch.setattr(crosscheck, "by_yardstick", shifted)
    monkeypatch.setattr(sys, "argv", ["crosscheck.py", "--yardstick", __file__, "--jobs", "1"])
    with pytest.raises(SystemExit) as ended:
        crosscheck.main()
    assert ended.value.code == status and f"{2 - status} of 2 points agree" in capsys.readouterr().out
