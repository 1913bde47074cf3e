"""What a config may hold. `workflow/config.schema.json` is generated from this."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from ubce import limits


def _as_list(value: object) -> object:
    if isinstance(value, str):
        return value.split(",")
    return value if isinstance(value, list | tuple) else [value]


Probability = Annotated[float, Field(ge=0, le=1)]
Side = Literal["above", "below", "left", "right", "above left", "above right", "below left", "below right", "none"]
MOST_POINTS = 1000


class Settings(BaseModel):
    """May stand at the top, in a figure or in a curve. The innermost wins."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False)

    scheme: str | None = Field(None, description="ellc, llc, tree, ldpc or file.py:function")
    K: Annotated[list[int], BeforeValidator(_as_list), Field(min_length=1, max_length=MOST_POINTS)] | None = None
    L: int | None = None
    J: int | None = None
    M: int | None = None
    payload_bits: int | None = None
    parity_bits: Annotated[list[int], BeforeValidator(_as_list)] | None = None
    blocks: str | None = None
    channel: str | None = Field(None, description="B, A or file.py:function")
    false_alarm_rate: float | None = None
    decoder: str | None = Field(None, description="paper, reference, joint or file.py:function")
    sic: str | None = None
    roots: str | None = None
    T: int | None = None
    min_confidence: float | None = None
    work_limit: float | None = None
    seed: int | None = None

    pe: Annotated[list[Probability], BeforeValidator(_as_list), Field(min_length=1, max_length=MOST_POINTS)] | None = (
        None
    )
    frames: int = Field(1000, ge=1, le=limits.FRAMES, description="for each point; the most, with errors or precision")
    errors: int | None = Field(None, description="stop a point at this many errors of the rate on the y axis")
    precision: float | None = Field(None, description="stop a point at this 95% half-width, relative to its value")
    max_pdp: float = 0.1
    max_php: float | None = None
    threshold_precision: float = Field(0.015, description="a threshold's 95% half-width, relative to its value")
    threshold_frames: int = Field(100_000, description="the most frames at one step of a bisection")
    shard_frames: int = Field(2000, ge=1, description="frames in one job; it never changes a result")


class CurveConfig(Settings):
    label: str | None = Field(None, description="the legend entry, printed as typed")
    latex_label: str | None = Field(None, description="the legend entry in TikZ, as LaTeX")
    limit: Literal["erasures", "genie"] | None = Field(None, description="draw this limit in place of a simulation")
    color: (
        Literal[
            "black",
            "blue",
            "brown",
            "cyan",
            "gray",
            "green",
            "magenta",
            "olive",
            "orange",
            "purple",
            "red",
            "teal",
            "violet",
        ]
        | None
    ) = None
    mark: Literal["circle", "diamond", "dot", "square", "triangle", "none"] | None = None
    line: Literal["solid", "dashed", "dotted"] | None = None
    pe_labels: Annotated[list[Side], BeforeValidator(_as_list)] = Field(
        ["above"], min_length=1, description="where each point's p_e is written, if x is pdp; the last side repeats"
    )


class FigureConfig(Settings):
    x: Literal["pe", "K", "pdp"]
    y: Literal["pdp", "php", "threshold"]
    curves: dict[str, CurveConfig] = Field(min_length=1)
    title: str | None = Field(None, description="above the preview")
    tex: str | None = Field(None, description="the TikZ file's name without .tex, if not the figure's")
    log_x: bool = False
    log_y: bool = False
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    legend: Literal["below", "north west", "north east", "south west", "south east", "west"] = "below"


class Config(Settings):
    """A config of ubce."""

    extends: str | None = Field(None, description="a packaged config to start from, such as paper")
    output: str | None = Field(None, description="the folder to export to")
    compare: bool = Field(False, description="compare fig1 and fig2 with the published points")
    figures: dict[str, FigureConfig] = Field(min_length=1)
