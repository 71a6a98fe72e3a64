"""The report's section for a spatial model."""

from ...blocks import Block, Topic
from ...maps import Lattice
from ...view import View
from ..assessment import diagnostics
from . import fits, information, stock

TOPIC = Topic("Spatial model", place=30, leading=True)


def section(view: View) -> list[Block]:
    lattice = Lattice(view.table("spatial_cells"))
    return [
        *stock.blocks(view, lattice),
        *fits.blocks(view, lattice),
        *information.blocks(view),
        *diagnostics.blocks(view),
    ]
