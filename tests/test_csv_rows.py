"""A sweep's CSV has one header, whichever of its rows brings a column."""

import csv
from argparse import Namespace

import pytest

import ubce
from tests.helpers import printed
from ubce.cli.terminal import Printer
from ubce.experiment.results import Result
from ubce.experiment.sweep import Sweep

SCHEME = """
import numpy as np
class OnOff:
    def __init__(self, settings, rng):
        self.amplitude = np.sqrt((1 if settings.channel == "rayleigh" else 2) * 10 ** (settings.ebn0 / 10))
    def transmit(self, payloads):
        return self.amplitude * np.eye(2)[payloads[:, 0]]
    def receive(self, y):
        return [[np.abs(y).argmax()]]
"""


@pytest.mark.parametrize("command", [("simulate", "--ebn0", 5), ("threshold",), ("compare", "--ebn0", 5)], ids=str)
@pytest.mark.parametrize("channels", ["gaussian,rayleigh", "rayleigh,gaussian"])
def test_the_sum_of_the_rates_has_its_columns_in_either_order(tmp_path, command, channels, recwarn):
    (tmp_path / "mine.py").write_text(SCHEME)
    sizes = "-K", 1, "--payload-bits", 1, "--channel-uses", 2, "--frames", 20, "--jobs", 1
    text = printed(*command, "--system", f"{tmp_path}/mine.py:OnOff", "--channel", channels, *sizes, "--csv")
    header, *rows = csv.reader(text.splitlines())
    assert {len(row) for row in rows} == {len(header)}
    sums = [name for name in ("error", "error_difference") if name in header]
    assert sums and all(any(row[header.index(name)] for row in rows) for name in sums)
    assert not any("CSV" in str(warning.message) for warning in recwarn)


def test_a_count_that_only_a_later_row_has_is_named_and_costs_no_row(capsys):
    printer = Printer(Namespace(json=False, csv=True), [ubce.Scheme(), ubce.Scheme(users=2)], Sweep({"K": [100, 2]}))
    printer.print(Result({}, {"frames": 10}))
    with pytest.warns(ubce.UbceWarning, match="no column for rounds"):
        printer.print(Result({}, {"frames": 20, "rounds": 3}))
    assert [row["frames"] for row in csv.DictReader(capsys.readouterr().out.splitlines())] == ["10", "20"]
