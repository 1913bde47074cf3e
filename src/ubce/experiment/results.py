"""A point's result, as the commands print it, the jobs store it and the figures draw it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple, Self

from ubce.experiment.bisection import Interval, Threshold
from ubce.intervals import interval_of_sum, with_interval
from ubce.metrics import RATES, TITLES, WORK, Counts, Tally
from ubce.settings.rules import EBN0, Target


class Estimate(NamedTuple):
    value: float | None
    """None if there is no threshold."""
    interval: Interval | None = None
    """At 95%. An open end is None. A rival's value has no interval."""


@dataclass(frozen=True)
class Result:
    estimates: dict[str, Estimate]
    """By name: the threshold, if one was sought, then PDP, PHP and any work."""
    counts: dict[str, float] = field(default_factory=lambda: {"frames": 0, "limited": 0})
    stopped: str | None = None
    target: dict[str, Any] = field(default_factory=dict)
    """What a threshold was sought for."""
    settings: dict[str, Any] = field(default_factory=dict)
    seconds: float | None = 0
    steps: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # For setting two results against each other, batch by batch. A threshold's are as in `Threshold`.
    tally: Tally = field(default_factory=list)
    influence: list[float] = field(default_factory=list)
    slope: float = math.nan

    @classmethod
    def of_counts(cls, counts: Counts, stopped: str | None, ebn0: float | None = None) -> Self:
        return cls(*_split(counts.as_dict()), stopped, warnings=counts.warnings(ebn0))

    @classmethod
    def of_threshold(cls, found: Threshold, target: Target) -> Self:
        values = found.as_dict()
        stopped, steps = values.pop("stopped"), values.pop("steps")
        asked = {"max_pdp": None, "max_php": None}  # these two are always named
        asked |= {name: value for name, value in asdict(target).items() if value is not None}
        result = cls(*_split(values), stopped, asked, steps=steps, warnings=list(found.warnings))
        return replace(result, influence=found.influence.tolist(), slope=found.slope)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        """The reverse of `dataclasses.asdict`."""
        return replace(cls(**stored), estimates={name: Estimate(*pair) for name, pair in stored["estimates"].items()})

    def with_error(self) -> Self:
        """With PDP + PHP, if it has both."""
        if not self.estimates.keys() >= RATES.keys():
            return self
        rates: list[Any] = [self.estimates[name] for name in RATES]
        error = Estimate(sum(rate.value for rate in rates), interval_of_sum(rate.interval for rate in rates))
        rest = {name: estimate for name, estimate in self.estimates.items() if name != WORK}
        return replace(self, estimates=rest | {"error": error} | self.estimates)  # the rates stay together

    def with_settings(self, more: Mapping[str, Any]) -> Self:
        return replace(self, settings=self.settings | dict(more))

    def without_work(self) -> Self:
        """For a table in which that name is a parameter of a user's function."""
        return replace(self, estimates={name: estimate for name, estimate in self.estimates.items() if name != WORK})

    @property
    def meets_limits(self) -> bool:
        """Of a threshold. At an end of the range searched, it says on which side the threshold lies."""
        limits = Target(**self.target).limits
        return all((self.with_error().estimates[name].value or 0) <= limit for name, limit in limits.items())

    def text(self, name: str) -> str:
        """An estimate with its interval, for a person."""
        value, interval = self.estimates[name]
        if value is None:
            return "none"
        if interval is None:
            return f"{value:.3g}"
        low, high = interval
        if name == WORK:  # with a fourth digit beside its exponent, it would not fit the column
            return f"{value:.3g} [{low:.3g}, {high:.3g}]"
        if self.stopped == "range" and name not in TITLES:
            is_below = name == EBN0.result and self.meets_limits
            return f"{'below' if is_below else 'above'} {value:g}{' dB' if name == EBN0.result else ''}"
        return with_interval(value, (-math.inf if low is None else low, math.inf if high is None else high))

    def as_dict(self) -> dict[str, Any]:
        """As `--json` prints it, with each interval as a pair."""
        values: dict[str, Any] = {}
        for name, (value, interval) in self.estimates.items():
            values |= {name: value, f"{name}_ci": interval}
        values |= self.counts | {"stopped": self.stopped} | self.target
        if self.steps:
            values["steps"] = self.steps
        if self.seconds is not None:
            values["seconds"] = self.seconds
        return values | self.settings | self.settings.get("set", {})

    def as_columns(self, first: Sequence[str] = ()) -> dict[str, Any]:
        """As a row of a table, with each interval as two columns. The settings named `first` lead it."""
        settings = columns_of(self.settings)
        row = {key: settings.get(key) for key in first}
        for name, (value, interval) in self.estimates.items():
            low, high = interval or (None, None)
            row |= {name: value, f"{name}_lo": low, f"{name}_hi": high}
        return row | self.counts | {"stopped": self.stopped} | self.target | settings


def _split(values: dict[str, Any]) -> tuple[dict[str, Estimate], dict[str, float]]:
    """Whatever has an interval is an estimate, and all else is a count."""
    names = [name for name in values if f"{name}_ci" in values]
    return {name: Estimate(values.pop(name), values.pop(f"{name}_ci")) for name in names}, values


def columns_of(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings as cells of a table, with a column for each keyword argument."""
    cells: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, list | tuple):
            value = ",".join(map(str, value))
        cells[key] = str(value) if isinstance(value, str) else value  # a name must not hold on to its function
    arguments = cells.pop("set", {})
    return cells | arguments
