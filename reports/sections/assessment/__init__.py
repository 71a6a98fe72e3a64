"""The report's section for an assessment."""

from ...blocks import Block, Topic
from ...view import View
from . import comparisons, diagnostics, environment, fits, stock

TOPIC = Topic("Stock status", place=10, leading=True)


def section(view: View) -> list[Block]:
    return [
        *stock.blocks(view),
        *fits.blocks(view),
        *environment.blocks(view),
        *comparisons.blocks(view),
        *diagnostics.blocks(view),
    ]
