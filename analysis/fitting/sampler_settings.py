"""How a user asks for MCMC."""

from pydantic import Field

from ..contract import Settings


class SamplerSettings(Settings):
    """The No-U-Turn sampler."""

    chains: int = Field(default=4, ge=2, description="Independent chains.")
    warmup: int = Field(default=300, ge=20, description="Iterations of each chain that tune it.")
    draws: int = Field(default=500, ge=10, description="Iterations of each chain that are kept.")
    target_acceptance: float = Field(
        default=0.8,
        ge=0.5,
        lt=1,
        description="Higher takes smaller steps, which cures divergences.",
    )
    max_tree_depth: int = Field(
        default=10,
        ge=1,
        le=15,
        description="An iteration takes fewer than 2 to this power of gradients.",
    )
