"""Reads a YAML config, and checks it against the schema."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pydantic
import yaml

from ubce import releases
from ubce.errors import UbceError, shown, suggest
from ubce.files.inputs import read_text
from ubce.study.packaged import packaged_configs
from ubce.study.schema import HOLDS_ANCHORS, Config, CurveConfig, FigureConfig

MOST_VALUES = 100_000  # aliases can make a short file stand for far more
_LOST_COMMAND = re.compile(r"[\x00-\x1f\x85\u2028\u2029][A-Za-z]")

Place = tuple[str | int, ...]


class ConfigFile:
    """A config's values, with the line that each came from.

    Every scalar stays text until the schema gives it a type. YAML's own guesses would make `1e-3` a string and a
    curve named `no` false.
    """

    def __init__(self, paths: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> None:
        self._sources: dict[Place, str] = {}
        self._origins: dict[Place, str] = {}
        self._values_read = 0
        self.warnings: list[str] = []
        self.path = paths[-1]
        for path in paths:
            if path.exists() and not path.is_file() and not path.is_dir():
                raise UbceError(f"{path} is a pipe or a device, but every job must read the config: save it as a file")
        values: dict[str, Any] = {}
        for path in paths:
            values = _merge(values, self._read(path))
        values = _merge(values, overrides or {})
        self._mark_overrides(overrides or {}, ())
        users_origins = dict(self._origins)
        while (base := values.pop("extends", None)) is not None:
            if str(base) not in packaged_configs():
                raise self.error(("extends",), f"extends is {shown(base)}: {suggest(str(base), packaged_configs())}")
            own, inherited = dict(self._sources), self._read(packaged_configs()[base])
            inherited.pop("output", None)  # a variant never overwrites the figures of the config that it extends
            values = _merge(inherited, values)
            self._sources |= own
        self._origins = users_origins
        try:
            self.config = Config.model_validate(values)
        except pydantic.ValidationError as errors:
            first = min(errors.errors(), key=lambda error: error["type"] != "extra_forbidden")
            raise self.error(first["loc"], _explain(first)) from None

    def error(self, place: Place, message: str) -> UbceError:
        known = (self._sources[place[:n]] for n in range(len(place), 0, -1) if place[:n] in self._sources)
        return UbceError(f"{next(known, _short(self.path))}: {message}")

    def origin(self, place: Place) -> str | None:
        """The same for all places that aliases fill from one written key. None for a key of an extended config."""
        return self._origins.get(place)

    def _mark_overrides(self, values: Mapping[str, Any], place: Place) -> None:
        for key, value in values.items():
            if not (isinstance(value, Mapping) and (*place, key) in self._sources):
                self._sources[(*place, key)] = "--config"
            self._origins[(*place, key)] = f"--config {(*place, key)}"
            if isinstance(value, Mapping):
                self._mark_overrides(value, (*place, key))

    def _read(self, path: Path) -> dict[str, Any]:
        try:
            node = yaml.compose(read_text(path), yaml.SafeLoader)
            if not isinstance(node, yaml.MappingNode):
                raise UbceError(f"{_short(path)}: a config is a list of `key: value` lines, with `figures` among them")
            node.value = [(key, value) for key, value in node.value if not _only_holds_anchors(key, value, node)]
            return self._plain(node, (), _short(path))
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise UbceError(f"{_short(path)}, line {line}: not YAML: {error.problem}") from None
        except (yaml.YAMLError, RecursionError) as error:
            raise UbceError(f"{_short(path)}: not YAML: {str(error).splitlines()[0]}") from None

    def _plain(self, node: yaml.Node, place: Place, name: str) -> Any:
        self._values_read += 1
        if self._values_read > MOST_VALUES:
            raise UbceError(f"{name} is past the limit of {MOST_VALUES:,} values")
        if isinstance(node, yaml.SequenceNode) and node.tag.endswith((":omap", ":pairs")):
            pairs = [pair for item in node.value if isinstance(item, yaml.MappingNode) for pair in item.value]
            return self._mapping(pairs, place, name)
        if isinstance(node, yaml.SequenceNode):
            return [self._plain(item, (*place, number), name) for number, item in enumerate(node.value)]
        if isinstance(node, yaml.ScalarNode) and node.style == '"' and _LOST_COMMAND.search(node.value):
            self.warnings.append(
                f"{name}, line {node.start_mark.line + 1}: {place[-1]} is in double quotes, where YAML takes the start "
                r"of a command such as \tau for a control character: use single quotes"
            )
        if not isinstance(node, yaml.MappingNode):
            return None if node.tag.endswith(":null") else node.value
        values = self._mapping(node.value, place, name)
        return list(values) if node.tag.endswith(":set") and place[-1:] != ("curves",) else values

    def _mapping(self, pairs: list[tuple[yaml.Node, yaml.Node]], place: Place, name: str) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        values: dict[str, Any] = {}
        # Merged keys come first, so that a key of the mapping's own overrules them and keeps its own line.
        for key_node, value_node in sorted(pairs, key=lambda pair: not pair[0].tag.endswith(":merge")):
            key, source = str(key_node.value), f"{name}, line {key_node.start_mark.line + 1}"
            if key_node.tag.endswith(":merge"):
                bases = value_node.value if isinstance(value_node, yaml.SequenceNode) else [value_node]
                if not all(isinstance(base, yaml.MappingNode) for base in bases):
                    raise UbceError(f"{source}: << merges only what holds `key: value` lines")
                for base in reversed(bases):  # the first wins
                    merged |= self._plain(base, place, name)
                continue
            if key in values:
                raise UbceError(f"{source}: the key {shown(key)} is given twice")
            self._sources[(*place, key)] = source
            self._origins[(*place, key)] = f"{source}, column {key_node.start_mark.column + 1}"
            values[key] = self._plain(value_node, (*place, key), name)
            if place[-1:] == ("curves",) and values[key] is None:  # a curve with every default
                values[key] = {}
        return merged | values


def _only_holds_anchors(key: yaml.Node, value: yaml.Node, document: yaml.MappingNode) -> bool:
    """A key at the top that is marked as such, or that holds what an alias uses elsewhere and is no setting of ours.

    No setting takes a mapping, but for `set`. So a new key takes nothing away from a config that already used it.
    """
    name, ours, is_mapping = str(key.value), Config.model_fields, isinstance(value, yaml.MappingNode)
    if re.match(HOLDS_ANCHORS, name) or (is_mapping and name in releases.FREE_KEYS):
        return True
    if key.tag.endswith(":merge") or name in ("set", "figures") or (name in ours and not is_mapping):
        return False
    is_misspelt = isinstance(value, yaml.ScalarNode) and "did you mean" in suggest(name, sorted(ours))
    others = [other for _, other in document.value]
    others.remove(value)
    return not is_misspelt and bool(_nodes_in([value]) & _nodes_in(others))


def _nodes_in(roots: list[yaml.Node]) -> set[yaml.Node]:
    found, waiting = set(), list(roots)
    while waiting:
        if (node := waiting.pop()) not in found:
            found.add(node)
            for item in () if isinstance(node, yaml.ScalarNode) else node.value:
                waiting += item if isinstance(item, tuple) else [item]
    return found


def _merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merge(merged[key], value) if both else value
    return merged


def _short(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _explain(error: Any) -> str:
    place = [str(part) for part in error["loc"] if isinstance(part, str)]
    key = ".".join(place)
    if error["type"] == "extra_forbidden":
        model = Config if len(place) == 1 else FigureConfig if len(place) == 3 else CurveConfig
        return f"unknown key {shown(key)}: {suggest(place[-1], model.model_fields)}"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] == "missing" and isinstance(error["loc"][-1], str):
        return f"the key '{key}' is missing" + (" (`extends: paper` gives the paper's)" if key == "figures" else "")
    if error["type"] in ("model_type", "dict_type"):
        return f"{key} is {shown(error['input'])}, but must hold `key: value` lines"
    return f"{key} is {shown(error['input'])}: {error['msg'][0].lower()}{error['msg'][1:]}"
