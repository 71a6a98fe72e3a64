"""The report on a `script`: what it wrote and printed."""

from ...warehouse.results import SCRIPT_PREFIX, script_outputs
from ..blocks import Block, Listing, Picture, Table, Topic
from ..view import View

TOPIC = Topic("Script", place=150)

_LINES_SHOWN = 40


def section(view: View) -> list[Block]:
    blocks: list[Block] = []
    for variant in view.variants:
        of = f" in the variant {variant}" * (len(view.variants) > 1)
        for picture in view.table("pictures", variant).iter_rows(named=True):
            blocks.append(Picture(picture["png"], f"{picture['file']}{of}."))
        outputs = script_outputs(view.connection, view.run_id, view.analysis, variant)
        for name, rows in outputs.items():
            caption = f"outputs/{name}.csv{of}, kept as latest.{SCRIPT_PREFIX}{name}."
            blocks.append(Table(rows, caption, labels={column: column for column in rows.columns}))
        if (printed := view.table("console_output", variant)).height:
            command = " ".join(view.settings(variant)["command"])
            lines = printed["text"].tail(_LINES_SHOWN).to_list()
            blocks.append(Listing("\n".join(lines), f"The last lines printed by {command}{of}"))
    return blocks
