"""The settings of `build_grid`."""

from pydantic import Field

from ...contract import Settings


class GridSettings(Settings):
    cell_minutes: float = Field(
        default=5,
        ge=0.1,
        le=300,
        description="A cell's side, in minutes of latitude and of longitude.",
    )
    max_depth_m: float = Field(default=100, gt=0, description="Deeper water is not habitat.")
    min_cover: float = Field(
        default=0.5, gt=0, le=1, description="The share of a cell that must be habitat."
    )
    keep_isolated: bool = Field(
        default=False, description="Keep cells that no fish could reach from the main grid."
    )
