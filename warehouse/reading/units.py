"""Column headings: when two are the same name, and which unit one names."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache


def _spellings(*units: tuple[str, float]) -> dict[str, float]:
    return {spelling: size for spellings, size in units for spelling in spellings.split()}


_LENGTH = _spellings(
    ("mm millimetres millimeters", 0.001),
    ("cm centimetres centimeters", 0.01),
    ("m metres meters", 1),
    ("km kilometres kilometers", 1000),
    ("in inch inches", 0.0254),
    ("ft feet", 0.3048),
    ("fm fathoms", 1.8288),
    ("nmi nm", 1852),
)
_MASS = _spellings(
    ("g grams", 0.001),
    ("kg kgs kilograms", 1),
    ("t mt tonne tonnes", 1000),
    ("kt", 1e6),
    ("lb lbs pounds", 0.45359237),
    ("oz ounces", 0.028349523125),
)
_AREA = _spellings(("m2", 1e-6), ("ha hectares", 0.01), ("km2", 1), ("nmi2 nm2", 1.852**2))
_COUNT = _spellings(("fish", 1), ("thousands 000s 1000s", 1e3), ("millions", 1e6))
_FRACTION = _spellings(("fraction", 1), ("percent pct", 0.01))
_DURATION = _spellings(("min mins minutes", 1), ("h hours", 60))
_SUFFIXED = (_LENGTH, _MASS, _AREA)
_UNSUFFIXED = {
    "count": (_COUNT, "fish"),
    "catch_numbers": (_COUNT, "fish"),
    "minutes": (_DURATION, "minutes"),
    "cv": (_FRACTION, "fraction"),
    "proportion": (_FRACTION, "fraction"),
    "sampled_fraction": (_FRACTION, "fraction"),
}
# Units that need no conversion, as in `age (years)`.
_PLAIN = {"y", "yr", "yrs", "years", "deg", "degrees", "dd", "n"}
_SHORT = {"latitude": ("lat",), "longitude": ("lon", "long")}
_TEMPERATURE = re.compile(r"(?:^| )(?:deg(?:rees?)? ?)?(c|f|celsius|fahrenheit)$")


def words(heading: str) -> list[str]:
    text = unicodedata.normalize("NFKC", heading).casefold().replace("%", " percent ")
    return re.findall(r"[^\W_]+", text)


def heading_key(heading: str) -> str:
    """The form in which headings are compared: `Length (cm)` is `length_cm`."""
    return "".join(words(heading))


def temperature_unit(heading: str) -> str | None:
    match = _TEMPERATURE.search(" ".join(words(heading)))
    return f"deg{match[1][0].upper()}" if match else None


def is_unit(text: str) -> bool:
    known = (*_SUFFIXED, _COUNT, _FRACTION, _DURATION, _PLAIN)
    temperature = _TEMPERATURE.fullmatch(" ".join(words(text)))
    return any(heading_key(text) in units for units in known) or bool(temperature)


@dataclass(frozen=True)
class Measure:
    """The unit in which one of our columns is kept, and the others that convert to it."""

    stem: str
    unit: str
    sizes: dict[str, float]

    def factor(self, unit: str) -> float:
        return float(f"{self.sizes[unit] / self.sizes[self.unit]:.14g}")

    def unit_in(self, heading: str) -> str | None:
        """The unit of this kind that a heading names. `m` or `in` counts only at its end."""
        said = words(heading)
        if self.sizes is _MASS and re.search(
            r"\b(1?000s?|thousands?) (t|mt|tonnes)$", " ".join(said)
        ):
            return "kt"
        clear = [word for word in said if len(word) > 1 and word not in ("in", "min", "fish")]
        return next((word for word in [*said[-1:], *clear] if word in self.sizes), None)


@cache
def measure(column: str) -> Measure | None:
    if column in _UNSUFFIXED:
        sizes, unit = _UNSUFFIXED[column]
        return Measure(column, unit, sizes)
    stem, _, suffix = column.rpartition("_")
    return next((Measure(stem, suffix, sizes) for sizes in _SUFFIXED if suffix in sizes), None)


@cache
def spellings(column: str) -> dict[str, str | None]:
    """The heading keys that name one of our columns, each with the unit that it implies."""
    own = heading_key(column)
    kind = measure(column)
    if kind is None:
        plain = _PLAIN if column in ("age", "latitude", "longitude") else ()
        return dict.fromkeys([own, *_SHORT.get(column, ()), *(own + unit for unit in plain)])
    stem = heading_key(kind.stem)
    return {
        own: kind.unit,
        **{stem + unit: unit for unit in kind.sizes},
        **{own + unit: unit for unit in kind.sizes},
    }
