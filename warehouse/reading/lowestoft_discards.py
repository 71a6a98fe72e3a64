"""The whole catch of a Lowestoft set, which may give landings and discards apart."""

from dataclasses import dataclass, field

from ..errors import InputError
from .delivery import describe_lines, quote
from .lowestoft_tables import Key, Table

# Numbers, or tonnes, that should be equal may differ by this share through rounding.
TOLERANCE = 0.1
_MEASURES = ("numbers", "weight_kg", "t")
_CODES_OF_WHOLE_CATCH = (24, 25, 26)


@dataclass
class Catch:
    numbers: Table | None
    weight_kg: Table | None
    tonnes: Table | None
    unaged_t: dict[int, float] = field(default_factory=dict)
    """By year, discards that `numbers` does not hold."""


def describe_years(years: list[int]) -> str:
    return describe_lines(years).partition(" ")[2]


def part(tables: dict[str, Table], name: str) -> Catch:
    """The files of the `catch`, `landing` or `discard` part."""
    numbers, weight_kg, tonnes = (tables.get(f"{name}_{measure}") for measure in _MEASURES)
    return Catch(numbers, weight_kg, tonnes)


def whole_catch(tables: dict[str, Table]) -> Catch:
    """Files of the whole catch are used as they are. What they lack is landings plus discards."""
    _warn_if_discards_may_be_left_out(tables)
    whole, landed, discarded = (part(tables, name) for name in ("catch", "landing", "discard"))
    for table in filter(None, (landed.numbers, discarded.numbers)):
        _check_readable(table)
    fraction = tables.get("landed_fraction")
    if whole.numbers:
        _check_parts(whole.numbers, landed.numbers, discarded.numbers)
    elif landed.numbers:
        whole.numbers = _summed_numbers(landed.numbers, discarded.numbers)
        whole.unaged_t = _unaged_discards(landed.numbers, discarded)
    elif discarded.numbers:
        discarded.numbers.file.warn(
            "the file is not used, as the set has no landings in numbers to add these discards "
            "to. Add that file."
        )
    fish = _discarded_fish(whole.numbers, landed.numbers, discarded.numbers, fraction)
    if whole.numbers and not whole.weight_kg and landed.weight_kg:
        whole.weight_kg = _mean_weights(whole.numbers, fish, landed.weight_kg, discarded.weight_kg)
    if not whole.tonnes and landed.tonnes:
        whole.tonnes = _summed_tonnes(landed.tonnes, discarded, whole.numbers, fish)
    return whole


def _has_any(table: Table | None) -> bool:
    return table is not None and any(cell.number for cell in table.cells.values())


def _warn_if_discards_may_be_left_out(tables: dict[str, Table]) -> None:
    """Beside discards, a file named for the catch but coded as landings may be either."""
    measure = "numbers" if "catch_numbers" in tables else "t"
    whole = tables.get(f"catch_{measure}")
    discards = tables.get(f"discard_{measure}") or tables.get("discard_t")
    if (
        whole is None
        or discards is None
        or not _has_any(discards)
        or tables.keys() & {f"landing_{measure}", "landing_numbers", "landed_fraction"}
        or whole.file.code in _CODES_OF_WHOLE_CATCH
        or f"catch_{measure}" in whole.file.file.source.columns
    ):
        return
    discards.file.warn(
        f"these discards are not added to {whole.name}, whose name says that it holds the whole "
        "catch. If it does, confirm it in the [[source]] with columns = "
        f'{{ catch_{measure} = "{whole.file.file.path.name}" }}. If it holds landings, name the '
        "files of landings lanum, weland and laton."
    )


def _check_readable(table: Table) -> None:
    for cell in table.cells.values():
        if cell.is_unreadable:
            raise InputError(
                f"{table.name} line {cell.line}: {quote(cell.text)} is not a number. Correct it, "
                "or write -1 if it is missing."
            )


def _fish_in(table: Table | None, year: int) -> float:
    return sum(table.at(year, age) or 0 for age in table.ages) if table else 0


def _check_parts(whole: Table, landed: Table | None, discarded: Table | None) -> None:
    parts = {year: _fish_in(landed, year) + _fish_in(discarded, year) for year in whole.years}
    if over := [y for y, fish in parts.items() if fish > (1 + TOLERANCE) * _fish_in(whole, y)]:
        names = " and ".join(table.name for table in (landed, discarded) if table)
        whole.file.warn(
            f"there are fewer fish here than in {names} in {describe_years(over)}, although this "
            "file is used as the whole catch. Correct it, or make `path` leave it out."
        )


def _summed_numbers(landed: Table, discarded: Table | None) -> Table:
    if discarded is None:
        return landed
    oldest = landed.ages[-1]

    def fish(year: int, age: int) -> float | None:
        kept = landed.at(year, age) if age >= landed.ages[0] else 0.0
        ages = [a for a in discarded.ages if min(a, oldest) == age]
        return None if kept is None else kept + sum(discarded.at(year, a) or 0 for a in ages)

    if outside := [y for y in discarded.years if y not in landed.years and _fish_in(discarded, y)]:
        discarded.file.warn(
            f"the discards of {describe_years(outside)} are not used, as {landed.name} does not "
            "have those years. Add them to it."
        )
    landed.file.notes.append(f"The discards in {discarded.name} are added to these landings.")
    ages = range(min(landed.ages[0], discarded.ages[0]), oldest + 1)
    return landed.with_values([(year, age) for year in landed.years for age in ages], fish)


def _unaged_discards(landed: Table, discarded: Catch) -> dict[int, float]:
    """The tonnes of years with no discards at age. Warns of all discards that are not known."""
    numbers, tonnes = discarded.numbers, discarded.tonnes
    unaged_t, unknown = {}, []
    for year in landed.years:
        stated_t = tonnes.at(year) if tonnes else None
        if stated_t and not _fish_in(numbers, year):
            unaged_t[year] = stated_t
        elif stated_t != 0 and (
            not numbers or any(numbers.at(year, age) is None for age in numbers.ages)
        ):
            unknown.append(year)
    if tonnes and unaged_t:
        tonnes.file.warn(
            f"the discards of {describe_years(list(unaged_t))} have no numbers at age. They are in "
            "catch_t, but the ages of those years are of landings alone. Add the numbers if known."
        )
    if (given := numbers or tonnes) and unknown:
        given.file.warn(
            f"discards are missing for some or all ages in {describe_years(unknown)}, so the catch "
            "of those years is without them. Enter them, as 0 if there were none."
        )
    return unaged_t


def _discarded_fish(
    whole: Table | None, landed: Table | None, discarded: Table | None, fraction: Table | None
) -> dict[Key, float]:
    if whole is None:
        return {}

    def fish(year: int, age: int) -> float:
        caught = whole.at(year, age) or 0
        if landed:
            return max(caught - (landed.at(year, age) or 0), 0)
        if discarded:
            return min(discarded.at(year, age) or 0, caught)
        share = fraction.covering(year, age) if fraction else None
        return 0 if share is None else caught * max(1 - share, 0)

    return {(year, age): fish(year, age) for year in whole.years for age in whole.ages}


def _mean_weights(
    numbers: Table, discarded: dict[Key, float], landed_kg: Table, discarded_kg: Table | None
) -> Table:
    """Each part's weight, in proportion to its fish."""
    borrowed = []

    def weight_kg(year: int, age: int) -> float | None:
        kept = landed_kg.covering(year, age)
        lost = discarded_kg.covering(year, age) if discarded_kg else None
        if not discarded[year, age]:
            return kept
        share = discarded[year, age] / (numbers.at(year, age) or 1)
        if kept and lost:
            return (1 - share) * kept + share * lost
        if kept or (lost and share < 1):
            borrowed.append(year)
        return kept or lost

    weights = landed_kg.with_values(list(discarded), weight_kg)
    if borrowed:
        landed_kg.file.warn(
            f"some landings or discards of {describe_years(borrowed)} have no weight, and take "
            "that of the other part at the same age. Give the weights of both."
        )
    return weights


def _summed_tonnes(
    landed: Table, discarded: Catch, numbers: Table | None, fish: dict[Key, float]
) -> Table:
    """A year's total is unknown if it may have discards of unknown weight."""
    stated, weight_kg = discarded.tonnes, discarded.weight_kg

    def summed_t(year: int) -> float | None:
        if numbers is None or not any(fish.values()):
            return 0
        if any(numbers.at(year, age) is None for age in numbers.ages):
            return None
        ages = [age for age in numbers.ages if fish[year, age]]
        if weight_kg is None:
            return None if ages else 0
        kg = [fish[year, age] * (weight_kg.covering(year, age) or 0) for age in ages]
        return sum(kg) / 1000 if all(kg) else None

    def tonnes(year: int, _: None) -> float | None:
        kept_t, lost_t = landed.at(year), (stated and stated.at(year)) or summed_t(year)
        return None if kept_t is None or lost_t is None else kept_t + lost_t

    if stated:
        landed.file.notes.append(f"The discards in {stated.name} are added to these landings.")
        if not numbers and (unknown := [year for year in landed.years if stated.at(year) is None]):
            stated.file.warn(
                f"discards are missing in {describe_years(unknown)}, so the catch of those years "
                "is without them. Enter them, as 0 if there were none."
            )
    return landed.with_values(list(landed.cells), tonnes)
