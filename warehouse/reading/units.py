"""Column headings: when two are the same name, and which unit one names."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from ..tables import AT_AGE_UNITS, TABLES


def _spellings(*units: tuple[str, float]) -> dict[str, float]:
    return {spelling: size for spellings, size in units for spelling in spellings.split()}


_LENGTH = _spellings(
    ("mm millimetre millimetres millimeter millimeters", 0.001),
    ("cm cms centimetre centimetres centimeter centimeters", 0.01),
    ("dm decimetres decimeters", 0.1),
    ("m metre metres meter meters", 1),
    ("km kilometre kilometres kilometer kilometers", 1000),
    ("in inch inches", 0.0254),
    ("ft foot feet", 0.3048),
    ("fm fms fth ftm fath fathom fathoms", 1.8288),
    ("nmi nm nauticalmiles", 1852),
    ("statutemiles", 1609.344),
)
_MASS = _spellings(
    ("mg milligrams", 1e-6),
    ("g gm gms gr gram grams grammes", 0.001),
    ("kg kgs kilo kilos kilogram kilograms kilogrammes", 1),
    ("t mt tonne tonnes ton tons metricton metrictons metrictonnes", 1000),
    ("kt kilotonnes", 1e6),
    ("lb lbs pound pounds", 0.45359237),
    ("oz ounce ounces", 0.028349523125),
    ("shorttons", 907.18474),
    ("longtons", 1016.0469088),
)
_AREA = _spellings(
    ("m2 sqm", 1e-6), ("ha hectare hectares", 0.01), ("km2 sqkm", 1), ("nmi2 nm2 sqnmi", 1.852**2)
)
_COUNT = _spellings(("fish number numbers individuals", 1))
_FRACTION = _spellings(("fraction proportion", 1), ("percent percentage pct perc", 0.01))
_DURATION = _spellings(
    ("sec secs seconds", 1 / 60), ("min mins minute minutes", 1), ("h hr hrs hour hours", 60)
)
_DEGREES = _spellings(
    ("c degc celsius centigrade", 1), ("f degf fahr fahrenheit", 5 / 9), ("k degk kelvin", 1)
)
_ZERO_CELSIUS = _spellings(("f degf fahr fahrenheit", 32), ("k degk kelvin", 273.15))
_PARTS = _spellings(("whole", 1), ("tenths", 0.1), ("hundredths", 0.01))
_SUFFIXED = (_LENGTH, _MASS, _AREA, _DEGREES)
# The units that a column's name does not end in.
_UNNAMED = {
    "count": (_COUNT, "fish"),
    "fraction": (_FRACTION, "fraction"),
    "minutes": (_DURATION, "minutes"),
    "degrees north": ({"north": 1, "south": -1}, "north"),
    "degrees east": ({"east": 1, "west": -1}, "east"),
}
_DECLARED = {c.name: c.unit for table in TABLES.values() for c in table.columns} | AT_AGE_UNITS
_MULTIPLES = {"hundred": 1e2, "thousand": 1e3, "million": 1e6, "billion": 1e9}
# Each of these is rewritten as one word, before a heading is split.
_PHRASES = {
    r"\bk ?lbs?\b": "thousand lb",
    r"\bmlbs?\b|(?<=[(\[])m\.? lbs?\b": "million lb",
    r"billions?|10\^9|\b1e\+?0?9\b": "billion",
    r"millions?|\bmio\b|(?<![\d.,])1?(?:[, ']?000){2}'?s?(?!\d)|10\^6|\b1e\+?0?6\b": "million",
    r"thousands?|(?<![\d.,])1?[, ']?000'?s?(?!\d)|10\^3|\b1e\+?0?3\b": "thousand",
    r"hundreds?(?![a-z])|(?:^|(?<=[(\[x])|(?<=in ))100(?= ?(?:k?g|t|tonnes?|lbs?)\b)": "hundred",
    r"(metric|short|long) ?(?:tonnes|tons?)\b": r"\1tons",
    r"(nautical|statute) ?miles?\b": r"\1miles",
    r"\b(?:sq\.?|square) *(?:kilomet\w+|km)\b|\bkm\^2": "km2",
    r"\b(?:sq\.?|square) *(?:met\w+|m)\b|\bm\^2": "m2",
    r"\b(?:sq\.?|square) *(?:nauticalmiles|nmi?)\b|\bnmi?\^2": "nmi2",
    r"(?:°|\bdeg(?:rees?)?\.?) ?([cfk])\b": r"deg\1",
    r"%|per cent\b": "percent",
}
# A unit that is run on to one of these is still a unit, as in lenmm.
_GLUED = re.compile(
    r"((?:tot(?:al)?|fork|fish|mean|avg|max|min|air|sea)?"
    r"(?:length|len|tl|fl|sl|weight|wgt|wt|catch|landings|depth|temp(?:erature)?|sst))"
    r"(mm|cm|inches|ft|fathoms|kgs?|lbs?|g|grams|tonnes|(?:deg)?[cfk]|fahr(?:enheit)?)"
)
_FILLERS = {"in", "of", "x", "fish", "deg", "degree", "degrees"}
# Common words that are units only where a unit is expected.
_ALSO_WORDS = {"in", "min", "fish", "gr", "foot", "sec", "pound", "number", "numbers", "proportion"}
# Units that need no conversion, as in `age (years)`.
_PLAIN = {"y", "yr", "yrs", "years", "deg", "degrees", "dd", "n", "utc"}
_PLAIN |= {f"degree{s}{to}" for s in ("", "s") for to in ("north", "east")}
NOT_CONVERTED = {"cwt", "stone", "stones", "boxes", "baskets", "bushels", "miles", "mi", "acres"}
_SHORT = {"latitude": ("lat",), "longitude": ("lon", "long")}
_ABOUT_HEAT = re.compile(r"temp|sst|value|^t ?(max|min|mean|avg|air)|anom|\bsbt\b", re.I)


def words(heading: str) -> list[str]:
    text = unicodedata.normalize("NFKC", heading).casefold().replace("%", " percent ")
    return re.findall(r"[^\W_]+", text)


def heading_key(heading: str) -> str:
    """The form in which headings are compared: `Length (cm)` is `length_cm`."""
    return "".join(words(heading))


def terms(heading: str) -> list[str]:
    """The words of a heading, with those that run together parted and each unit made one word."""
    text = heading[:200].replace("10³", "10^3").replace("10⁶", "10^6").replace("º", "°")
    text = unicodedata.normalize("NFKC", text).replace("_", " ").replace("’", "'")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text).casefold()
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, f" {word} ", text)
    glued = [(word, _GLUED.fullmatch(word)) for word in words(text)]
    return [term for word, match in glued for term in (match.groups() if match else [word])]


def is_unit(text: str) -> bool:
    """Whether the text is a unit and nothing else."""
    if len(text) > 40:
        return False
    said = terms(text)
    core = [term for term in said if term not in _FILLERS] or said[-1:]
    rest = "".join(term for term in core if term not in _MULTIPLES)
    known = (*_SUFFIXED, ("fish", "individuals"), _FRACTION.keys() - _ALSO_WORDS, _DURATION)
    # 1000 alone is a number.
    multiple = bool(core) and not rest and not re.fullmatch(r"[\d,. ]+|1[eE].*", text)
    return multiple or any(rest in units for units in known) or heading_key(text) in _PLAIN


def is_any_unit(cell: str) -> bool:
    """Whether a cell of a column of units is one, even if it is none that can be converted."""
    return is_unit(cell) or heading_key(cell) in {*_COUNT, "no", "count", *NOT_CONVERTED}


def bracketed(heading: str) -> list[str]:
    return re.findall(r"[(\[]([^()\[\]]+)[)\]]", unicodedata.normalize("NFKC", heading))


@dataclass(frozen=True)
class Measure:
    """The unit in which one of our columns is kept, and the others that convert to it."""

    stem: str
    unit: str
    sizes: dict[str, float]

    @property
    def is_temperature(self) -> bool:
        return self.sizes is _DEGREES

    @property
    def is_direction(self) -> bool:
        return self.stem in _SHORT

    def factor(self, unit: str) -> float:
        """Of a unit such as `kg`, or `thousand kg`."""
        multiple, _, base = unit.rpartition(" ")
        size = _MULTIPLES.get(multiple, 1) * self.sizes[base]
        return float(f"{size / self.sizes[self.unit]:.14g}")

    def zero(self, unit: str) -> float:
        """The value that is 0 in our unit."""
        return _ZERO_CELSIUS.get(unit, 0) if self.is_temperature else 0

    def same(self, one: str, other: str) -> bool:
        return (self.factor(one), self.zero(one)) == (self.factor(other), self.zero(other))

    def unit_of(self, text: str, base: str | None = None) -> str | None:
        """The unit of this kind that the whole text is. A bare `'000` multiplies `base`."""
        said = terms(text)
        core = [term for term in said if term not in _FILLERS] or said[-1:]
        rest = "".join(term for term in core if term not in _MULTIPLES)
        if rest:
            return self._multiplied(core, rest) if rest in self.sizes else None
        return self._multiplied(core, base or self.unit) if core and self._multiplies else None

    def unit_in(self, heading: str, base: str | None = None) -> str | None:
        """The unit of this kind that a heading names. `m` or `in` counts only at its end."""
        if self.is_direction:
            return None  # `Lon (W)` may or may not have its minus signs
        if self.is_temperature:
            return (temperature_unit(heading, letters=True) or "").lower() or None
        if self.sizes is _PARTS:
            return _parts_in(heading)
        said = terms(re.sub(r"(?i)\bnearest\b[^,;)\]]*", "", heading))
        inside = [term for text in bracketed(heading) if self.unit_of(text) for term in terms(text)]
        clear = [
            term
            for before, term in zip(["", *said], said, strict=False)
            if (len(term) > 1 and term not in _ALSO_WORDS) or before == "in" or term == "g"
        ]
        for term in [*reversed(inside), *said[-1:], *clear]:
            if term in self.sizes:
                return self._multiplied(said, term)
        multiplied = self._multiplies and _MULTIPLES.keys() & set(said)
        return self._multiplied(said, base or self.unit) if multiplied else None

    @property
    def _multiplies(self) -> bool:
        return self.sizes is _MASS or self.sizes is _COUNT or self.sizes is _AREA

    def _multiplied(self, said: list[str], base: str) -> str:
        multiple = next((term for term in said if term in _MULTIPLES), None)
        return f"{multiple} {base.split()[-1]}" if multiple and self._multiplies else base


CLIMATE_VALUE = Measure("value", "whole", _PARTS)
"""A climate series keeps its own unit, but may be written in tenths of it."""


def _parts_in(heading: str) -> str | None:
    for parts, pattern in (("hundredths", r"0[.,]01|1/100"), ("tenths", r"0[.,]1|1/10")):
        if parts in words(heading) or re.search(rf"[(\[] ?({pattern}) ?[^\d\s)\]]", heading):
            return parts
    # A temperature is stored multiplied. For a river's flow, x100 may mean the reverse.
    times = re.search(r"(?i)(?:temp|sst).*?(?:(?<![a-z])x|[×*]) ?(100?)[)\]]? *$", heading)
    return {"10": "tenths", "100": "hundredths"}[times[1]] if times else None


def temperature_unit(heading: str, *, letters: bool = False) -> str | None:
    """degC, degF or K. A lone letter needs a sign of heat: Site F is not in Fahrenheit."""
    degrees = Measure("temperature", "c", _DEGREES)
    said = terms(heading)
    found = [unit for text in bracketed(heading) if (unit := degrees.unit_of(text))]
    found += [term for term in said if term in _DEGREES and len(term) > 1]
    if letters or _ABOUT_HEAT.search(heading):
        found += [term for term in said[-1:] if term in _DEGREES]
        after = pairwise(said)
        found += [b for a, b in after if b in _DEGREES and (a == "in" or _ABOUT_HEAT.search(a))]
    if not found:
        return None
    return {0: "degC", 32: "degF"}.get(int(degrees.zero(found[0])), "K")


@cache
def measure(column: str) -> Measure | None:
    if (declared := _DECLARED.get(column)) in _UNNAMED:
        sizes, unit = _UNNAMED[declared]
        return Measure(column, unit, sizes)
    stem, _, suffix = column.rpartition("_")
    kinds = (Measure(stem, suffix, sizes) for sizes in _SUFFIXED if stem and suffix in sizes)
    return next(kinds, None)


@cache
def spellings(column: str) -> dict[str, str | None]:
    """The heading keys that name one of our columns, each with the unit that it implies."""
    own = heading_key(column)
    kind = measure(column)
    if kind is None or kind.is_direction:
        plain = _PLAIN if column in ("age", "latitude", "longitude") else ()
        names = (own, *_SHORT.get(column, ()))
        return dict.fromkeys(name + unit for name in names for unit in ("", *plain))
    written = {unit: unit for unit in kind.sizes if kind.sizes is not _COUNT or unit == "fish"}
    for multiple in (
        "000",
        "000s",
        "1000",
        "1000s",
        "thousand",
        "thousands",
        "million",
        "millions",
    ):
        for unit in ("", *kind.sizes):
            if multiplied := kind.unit_of(f"{multiple} {unit}"):
                written |= {joint + multiple + unit: multiplied for joint in ("", "x")}
    stem = heading_key(kind.stem)
    # `catch ('000)` and `catch_in` name no unit, where `catch_t ('000)` and `length_in` do.
    named = {text: unit for text, unit in written.items() if unit.split()[-1] in text}
    return {
        **{stem + joint + text: unit for text, unit in named.items() for joint in ("", "in")},
        **{own + joint + text: unit for text, unit in written.items() for joint in ("", "in")},
        own: kind.unit,
    }
