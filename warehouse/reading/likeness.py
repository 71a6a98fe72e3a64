"""Which of our columns a heading that is not used looks like."""

import difflib

from .units import heading_key, measure, terms, words

_COUNT_WORDS = {
    "n",
    "no",
    "num",
    "number",
    "numbers",
    "freq",
    "frequency",
    "nfish",
    "total",
    "male",
}
_OTHER_NAMES = {
    "length": {"len", "tl", "fl", "sl", "lngt"},
    "weight": {"wt", "wgt", "mass"},
    "minutes": {"duration"},
}


def names_a_count(heading: str) -> bool:
    """`Number of fish` does. `Fish number` and `Tow no` are ids, and `Total length` a length."""
    first, *rest = words(heading) or [""]
    anywhere = {"count", "counts", "freq", "frequency", "numbers"}
    counted = {
        "of",
        "at",
        "fish",
        "measured",
        "caught",
        "sampled",
        "aged",
        "length",
        "len",
        "total",
    }
    leading = first in _COUNT_WORDS - {"total", "male"} or (first == "total" and "number" in rest)
    other = {first, *rest} - anywhere - counted - _COUNT_WORDS
    return (leading or bool(anywhere & {first, *rest})) and not other


def nearest(name: str, headings: list[str], cutoff: float) -> str | None:
    keys = {heading_key(heading): heading for heading in headings}
    kind = measure(name)
    likely = _COUNT_WORDS if name == "count" else {heading_key(kind.stem)} if kind else set()
    near = sorted(likely & keys.keys())
    if kind:
        # `wt_lbs` is a weight, where `gonad_wt_g` is another one.
        names = {kind.stem, *_OTHER_NAMES.get(kind.stem, ())}
        for key, heading in keys.items():
            first, *rest = terms(heading) or [""]
            near += [key] * (first in names and bool(kind.unit_of(" ".join(rest))))
    near = near or difflib.get_close_matches(heading_key(name), keys, n=1, cutoff=cutoff)
    return keys[near[0]] if near else None
