"""The unit of a climate series, which is stored beside its values."""

import re

from .delivery import quote
from .layout import Layout
from .unit_columns import unit_subject
from .units import bracketed, heading_key, is_unit, temperature_unit

_DIFFERENCE = re.compile(r"(?i)anom|departure|diff")


def settle_climate_unit(layout: Layout) -> None:
    places = [index for index, name in layout.used.items() if name == "value"]
    headed = {index: unit for index in places if (unit := _of_column(layout, index))}
    subjects = ["", "value", *(heading_key(layout.header.cells[index]) for index in places)]
    subjects += ["temp", "temperature"] * any("temp" in subject for subject in subjects)
    listed = [index for index, text in layout.unused.items() if unit_subject(text) in subjects]
    if given := layout.constants.get("unit"):
        scale = temperature_unit(given, letters=True)
        layout.warnings += [
            f"`constants` gives the unit as {given}, which is used, but the heading "
            f"{quote(layout.heading(index))} says {unit}. Correct one of them."
            for index, unit in headed.items()
            if scale and temperature_unit(unit, letters=True) not in (None, scale)
        ]
    elif layout.has("unit"):
        return
    elif listed:
        layout.columns["unit"] = listed[0]
    elif layout.wide:
        for column in layout.wide:
            if column.index in headed:
                column.labels.setdefault("unit", headed[column.index])
    elif headed:
        layout.constants["unit"] = headed[places[0]]
    elif places and re.search(r"(?i)_f$", layout.heading(places[0])):
        layout.warnings.append(
            f"The heading {quote(layout.heading(places[0]))} looks like Fahrenheit, but the values "
            'are stored as they are. Give their unit in a [[source]]: constants = { unit = "F" }.'
        )


def _of_column(layout: Layout, index: int) -> str | None:
    under = layout.second_header.cells[index : index + 1] if layout.second_header else []
    units = [f"{layout.header.cells[index]} ({cell})" for cell in under if is_unit(cell)]
    return next(filter(None, map(climate_unit, [*units, *layout.names[index]])), None)


def climate_unit(text: str) -> str | None:
    if unit := temperature_unit(text):
        # A difference of 9 °F is one of 5 °C, and not of -12.8.
        return f"{unit} anomaly" if unit == "degF" and _DIFFERENCE.search(text) else unit
    return next(filter(is_unit, bracketed(text)[-1:]), None)
