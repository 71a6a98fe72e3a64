"""Breaks between pairs of series, and which series of a pair is to blame for each."""

from dataclasses import dataclass, replace

import numpy as np

from ..series import Series, anomalies
from .pairs import MIN_CORRELATION, Months, Pair, known, months_of
from .steps import Step, find_cuts, long_enough, measure_steps, min_segment, shift_at

LEVEL = 0.05
_NEIGHBOURS = 3
_SAME_BREAK_MONTHS = 12
# Why one series of a pair is blamed and not the other, from the best reason to the worst.
_BASES = (
    "it breaks against more than one series",
    "it has a splice there",
    "the other is steady against a third series",
    "the target is assumed steady",
    "its own mean moves more",
)
NO_REFERENCE = "no reference, so it may be a change of climate"


@dataclass(frozen=True)
class Comparison:
    """The test of a series against a reference, or by itself."""

    series: Series
    pair: Pair | None
    months: Months
    p_value: float
    steps: list[Step]

    @property
    def names(self) -> tuple[str, ...]:
        return self.pair.names if self.pair else (self.series.name,)

    @property
    def tested(self) -> bool:
        return long_enough(len(self.months), self.series.per_year)

    def checks(self, name: str) -> bool:
        """Whether it tested this series against another."""
        return self.pair is not None and name in self.names and self.tested

    def spans(self, month: int) -> bool:
        margin = min_segment(self.series.per_year)
        return margin <= int(np.searchsorted(self.months, month)) <= len(self.months) - margin


@dataclass(frozen=True)
class Break:
    """A step, as a shift in one of the series compared. Dates are month numbers."""

    comparison: Comparison
    step: Step
    series: str
    basis: str = ""

    @property
    def reference(self) -> str | None:
        return next((name for name in self.comparison.names if name != self.series), None)

    @property
    def month(self) -> int:
        return int(self.comparison.months[self.step.at])

    @property
    def interval(self) -> tuple[int, int]:
        """If the break is in a gap in the record, it could be anywhere in that gap."""
        months, stride = self.comparison.months, 12 // self.comparison.series.per_year
        return int(months[self.step.earliest - 1]) + stride, int(months[self.step.latest])

    @property
    def shift(self) -> float:
        return self.step.shift * _units(self.comparison.pair, self.series)

    @property
    def shift_se(self) -> float:
        return self.step.shift_se * abs(_units(self.comparison.pair, self.series))

    def near(self, first: int, last: int) -> bool:
        earliest, latest = self.interval
        return earliest <= last + _SAME_BREAK_MONTHS and first <= latest + _SAME_BREAK_MONTHS

    def splice(self, splices: dict[str, list[int]]) -> int | None:
        nearby = [month for month in splices.get(self.series, []) if self.near(month, month)]
        return min(nearby, key=lambda month: abs(month - self.month), default=None)


def _units(pair: Pair | None, name: str) -> float:
    """What a step of 1 in the pair's difference is, as a shift in this one of its series."""
    return -1 / pair.scale if pair and name == pair.reference.name else 1.0


def compare(
    records: list[Series], pairs: list[Pair], target: str | None, rng: np.random.Generator
) -> list[Comparison]:
    """Test each series against the target and its closest neighbours, and then by itself.

    Each of the two families shares the 5% level among its tests.
    """
    related = [pair for pair in pairs if abs(pair.correlation) >= MIN_CORRELATION]
    related.sort(key=lambda pair: -abs(pair.correlation))
    wanted = {pair.names for pair in related if target in pair.names}
    for record in records:
        wanted.update([pair.names for pair in related if record.name in pair.names][:_NEIGHBOURS])
    return [
        *(_test_pair(pair, LEVEL / len(wanted), rng) for pair in pairs if pair.names in wanted),
        *(
            _test_alone(record, LEVEL / len(records), rng)
            for record in records
            if long_enough(len(months_of(record)), record.per_year)
        ),
    ]


def _test_pair(pair: Pair, level: float, rng: np.random.Generator) -> Comparison:
    per_year = pair.series.per_year
    p_value, cuts = find_cuts(pair.difference_within, len(pair.months), per_year, level, rng)
    pair = replace(pair, cuts=tuple(sorted(cuts)))
    steps = measure_steps(pair.difference, pair.difference_doubt, cuts, per_year)
    return Comparison(pair.series, pair, pair.months, p_value, steps)


def _test_alone(series: Series, level: float, rng: np.random.Generator) -> Comparison:
    values = known(anomalies(series.values))
    p_value, cuts = find_cuts(lambda a, b: values[a:b], len(values), series.per_year, level, rng)
    steps = measure_steps(values, np.zeros_like(values), cuts, series.per_year)
    return Comparison(series, None, months_of(series), p_value, steps)


def assign_breaks(
    comparisons: list[Comparison], splices: dict[str, list[int]], target: str | None
) -> list[Break]:
    """One break for each group of steps that a shift in one series explains."""
    paired = [comparison for comparison in comparisons if comparison.pair]
    suspects = [Break(c, step, name) for c in paired for step in c.steps for name in c.names]

    def agreeing(suspect: Break) -> list[Break]:
        """At most one step from each comparison: the nearest that tells the same story."""
        alike = [
            other
            for other in suspects
            if other.series == suspect.series
            and other.shift * suspect.shift > 0
            and other.near(*suspect.interval)
        ]
        alike.sort(key=lambda other: -abs(other.month - suspect.month))
        return list({other.reference: other for other in alike}.values())

    def evidence(suspect: Break) -> tuple[float, ...]:
        steady = [
            c
            for c in paired
            if suspect.series in c.names
            and c.spans(suspect.month)
            and not any(Break(c, step, suspect.series).near(*suspect.interval) for step in c.steps)
        ]
        return (
            len(agreeing(suspect)),
            suspect.splice(splices) is not None,
            -len(steady),
            suspect.series != target,
            _own_shift(suspect),
        )

    breaks = []
    while suspects:
        blamed = max(suspects, key=evidence)
        cleared = next(s for s in suspects if s.step is blamed.step and s is not blamed)
        reasons = zip(_BASES, evidence(blamed), evidence(cleared), strict=True)
        basis = next((text for text, mine, theirs in reasons if mine > theirs), _BASES[-1])
        group = agreeing(blamed)
        best = min(group, key=lambda one: (one.comparison.series.annual, one.shift_se))
        breaks.append(Break(best.comparison, best.step, best.series, basis))
        suspects = [s for s in suspects if all(s.step is not one.step for one in group)]

    for alone in (comparison for comparison in comparisons if not comparison.pair):
        for step in alone.steps:
            own = Break(alone, step, alone.series.name, NO_REFERENCE)
            if not any(own.series in c.names and c.spans(own.month) for c in paired):
                breaks.append(own)
    return sorted(breaks, key=lambda one: (one.series, one.month))


def shift_at_splice(comparison: Comparison, name: str, month: int) -> tuple[float, float]:
    """The shift in one series of a pair at a known date, and its standard error."""
    pair = comparison.pair
    assert pair
    at, margin = int(np.searchsorted(pair.months, month)), min_segment(pair.series.per_year)
    others = [s.at for s in comparison.steps if not Break(comparison, s, name).near(month, month)]
    before = [other for other in others if other <= at - margin]
    after = [other for other in others if other >= at + margin]
    pair = replace(pair, cuts=(*before, at, *after))
    span = slice(max(before, default=0), min(after, default=None))
    values, doubt = pair.difference[span], pair.difference_doubt[span]
    shift, se = shift_at(values, doubt, at - span.start, pair.series.per_year)
    return shift * _units(pair, name), se * abs(_units(pair, name))


def _own_shift(suspect: Break) -> float:
    """How far the series' own mean moves the way that its guilt would need, in its own s.d."""
    pair = suspect.comparison.pair
    assert pair
    values, at = pair.departures[pair.names.index(suspect.series)], suspect.step.at
    return float(np.sign(suspect.shift) * (values[at:].mean() - values[:at].mean()) / values.std())
