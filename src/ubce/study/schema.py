"""What a config may hold. The settings' keys follow from their declarations."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, create_model

from ubce import limits
from ubce.bounds.table import bound_names
from ubce.errors import check_choice, check_type
from ubce.settings import BY_KEY
from ubce.settings.declaration import Setting, declared
from ubce.settings.kinds import Whole, as_number, split_items
from ubce.settings.rules import StoppingRule, Target
from ubce.study.colors import check_color
from ubce.study.lengths import USUAL_SIZE, check_length

SIDES = ("above", "below", "left", "right", "above left", "above right", "below left", "below right", "none")
SHARD_FRAMES = Setting(
    Whole(1, 10 * limits.FRAMES),
    "shard_frames",
    "frames in one job; it never changes a result",
    key="shard_frames",
    default=2000,
)
RUN_SETTINGS = {setting.key: setting for setting in (*declared(StoppingRule).values(), *declared(Target).values())}
RUN_SETTINGS[SHARD_FRAMES.key] = SHARD_FRAMES
del RUN_SETTINGS["rate"]  # a figure's y axis says which rate stops a point


def _field(read: Callable[[Any], Any], description: str) -> tuple[Any, Any]:
    """An empty value stands for the default, whatever an outer level says."""
    validator = BeforeValidator(lambda given: None if given is None else read(given))
    return Annotated[Any, validator], Field(None, description=description)


def _swept_field(setting: Setting) -> tuple[Any, Any]:
    def read(given: Any) -> Any:
        values = setting.read_sweep(given)
        return values if len(values) > 1 else values[0]

    return _field(read, setting.help)


def _path(given: Any) -> str:
    check_type("codebook", given, str, "a file's path")
    return given


def _bound_name(given: str) -> str:
    check_choice("limit", given, bound_names())
    return given


def _as_columns(given: Any) -> Any:
    return split_items(given, ",") if isinstance(given, str) else given


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False)


_FIELDS: dict[str, Any] = {key: _swept_field(setting) for key, setting in BY_KEY.items()}
_FIELDS |= {key: _field(setting.read, setting.help) for key, setting in RUN_SETTINGS.items()}
_FIELDS["codebook"] = _field(_path, "a stored code, for every frame")

if TYPE_CHECKING:
    Level = _Strict
else:
    Level = create_model("Level", __base__=_Strict, **_FIELDS)


def settings_in(level: Level) -> dict[str, Any]:
    """Those that stand at this level: the top, a figure or a curve."""
    return {key: getattr(level, key) for key in _FIELDS if key in level.model_fields_set}


Range = Annotated[tuple[float, float], BeforeValidator(lambda given: list(map(as_number, split_items(given))))]
BoundName = Annotated[str, AfterValidator(_bound_name), WithJsonSchema({"enum": list(bound_names()), "type": "string"})]
Length = Annotated[str, AfterValidator(check_length)]
Texts = Annotated[list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]
Sides = Annotated[list[Literal[SIDES]], BeforeValidator(lambda given: split_items(given, ","))]  # type: ignore[valid-type]


class CurveConfig(Level):
    label: str | None = Field(None, description="the legend entry, printed as typed")
    latex_label: str | None = Field(None, description="the legend entry in TikZ, as LaTeX")
    limit: BoundName | None = Field(None, description="draw this limit or bound in place of a simulation")
    published: str | None = Field(None, description="draw a rival: a packaged curve's name, or the path of a table")
    columns: Annotated[list[str], BeforeValidator(_as_columns)] | None = Field(
        None, description="x and y in a rival's table, by name or by number from 1"
    )
    color: Annotated[str, BeforeValidator(check_color)] | None = Field(
        None, description="an xcolor name or mix, or #rrggbb"
    )
    mark: Literal["circle", "diamond", "dot", "square", "triangle", "none"] | None = None
    line: Literal["solid", "dashed", "dotted"] | None = None
    pe_labels: Sides = Field(
        ["above"],
        min_length=1,
        description="where each point's value is written, if x is pdp or work; the last side repeats",
    )


class FigureConfig(Level):
    x: str = Field(description="a swept setting, a name under set, pdp or work")
    y: Annotated[
        Literal["pdp", "pupe", "php", "error", "threshold", "work"],
        AfterValidator(lambda y: "pdp" if y == "pupe" else y),
    ]
    curves: dict[str, Annotated[CurveConfig, BeforeValidator(lambda given: {} if given is None else given)]] = Field(
        min_length=1
    )
    title: str | None = Field(None, description="above the preview")
    tex: str | None = Field(None, description="the TikZ file's name without .tex, if not the figure's")
    x_label: str | None = Field(None, description="printed as typed, with mathematics between dollar signs")
    y_label: str | None = Field(None, description="printed as typed, with mathematics between dollar signs")
    error_bars: bool = Field(True, description="draw each point's 95% interval")
    log_x: bool = False
    log_y: bool = False
    x_range: Range | None = None
    y_range: Range | None = None
    legend: Literal["below", "north west", "north east", "south west", "south east", "west"] = "below"
    width: Length = Field(USUAL_SIZE["width"], description="of the axes in TikZ, as a TeX length")
    height: Length = Field(USUAL_SIZE["height"], description="of the axes in TikZ, as a TeX length")
    axis_options: Texts = Field([], description="for pgfplots, as typed; they win over ubce's")


class Config(Level):
    """A config of ubce."""

    extends: str | None = Field(None, description="a packaged config to start from, such as paper")
    output: str | None = Field(None, description="the folder to export to")
    compare: bool = Field(False, description="compare fig1 and fig2 with the published points")
    inputs: Texts | None = Field(None, description="the files, folders and $VARIABLES that your functions read")
    figures: dict[str, FigureConfig] = Field(min_length=1)


HOLDS_ANCHORS = r"^(x-|[._])"
"""A key at the top that starts like this is ignored."""
