"""The report's section for an assessment."""

from ...blocks import Block
from ...view import View
from . import comparisons, diagnostics, environment, fits, stock


def section(view: View) -> list[Block]:
    return [
        *stock.blocks(view),
        *fits.blocks(view),
        *environment.blocks(view),
        *comparisons.blocks(view),
        *diagnostics.blocks(view),
    ]
