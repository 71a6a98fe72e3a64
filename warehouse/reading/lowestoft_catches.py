"""Each year's catch in tonnes: the sum of products if it can be made, or else the stated total."""

from statistics import median
from typing import NamedTuple

from ..errors import InputError
from .lowestoft_discards import TOLERANCE, Catch, describe_years
from .lowestoft_tables import FISH, Table

# A sum stands without the fish that lack a number or a weight only if they are this little of it.
MAX_SHARE_LEFT_OUT = 0.1


class Sum(NamedTuple):
    """The sum of products of one year."""

    tonnes: float
    fish: float | None
    lacking: list[int]
    """Ages that have no number, or fish but no weight."""
    left_out_t: float
    """What those ages would add, going by the nearest years. Infinite if that cannot be told."""


class YearOfCatch(NamedTuple):
    line: int
    year: int
    catch_t: float
    catch_numbers: float | None


def yearly_catches(catch: Catch) -> tuple[Table | None, list[YearOfCatch]]:
    """The catches, and the table whose lines they point to."""
    numbers, weight_kg, stated = catch.numbers, catch.weight_kg, catch.tonnes
    if numbers is None or weight_kg is None:
        return stated, _as_stated(stated, numbers) if stated else []
    sums = {year: _sum_of_products(numbers, weight_kg, year) for year in numbers.years}
    numbers.file.notes.append(
        f"catch_t is the sum over ages of numbers times the weights in {weight_kg.name}."
    )
    rows, from_total, unknown, empty = [], [], [], []
    for year, own in sums.items():
        stated_t = stated.at(year) if stated else None
        catch_t = own.tonnes + catch.unaged_t.get(year, 0)
        if stated_t and (own.lacking or not own.tonnes):
            from_total.append(year)
            catch_t = stated_t
        elif stated_t == 0 and not own.tonnes and not own.fish:
            catch_t = 0
        elif own.lacking and own.left_out_t >= MAX_SHARE_LEFT_OUT * own.tonnes:
            unknown.append(year)
            continue
        elif own.lacking:
            _warn_of_part_left_out(numbers, weight_kg, year, own)
        elif not own.tonnes:
            empty.append(year)
        fish = own.fish if own.fish or not catch_t else None
        rows.append(YearOfCatch(numbers.line(year), year, catch_t, fish))
    _warn_of_unknown(numbers, unknown, "lacks numbers or weights, and no total in tonnes is given")
    if empty:
        numbers.file.warn(
            f"every number is 0 in {describe_years(empty)}, which is read as no catch. If the "
            "catch was not sampled, write -1; if there was none, a file of totals can confirm it."
        )
    if stated:
        _compare(stated, sums, catch.unaged_t, from_total)
    return numbers, rows


def _as_stated(stated: Table, numbers: Table | None) -> list[YearOfCatch]:
    rows, unknown = [], []
    for year in stated.years:
        catch_t = stated.at(year)
        has_fish = numbers is not None and any(numbers.at(year, age) for age in numbers.ages)
        if catch_t is None or (catch_t == 0 and has_fish):
            unknown.append(year)
        else:
            rows.append(YearOfCatch(stated.line(year), year, catch_t, None))
    _warn_of_unknown(stated, unknown, "has no total, and cannot be summed from numbers and weights")
    return rows


def _nearest(table: Table, year: int, age: int, *, above: float) -> float | None:
    for other in sorted(table.years, key=lambda other: abs(other - year)):
        if (value := table.covering(other, age)) is not None and value > above:
            return value
    return None


def _sum_of_products(numbers: Table, weight_kg: Table, year: int) -> Sum:
    kg = left_out_kg = 0.0
    lacking, counts = [], []
    for age in numbers.ages:
        fish, weight = numbers.at(year, age), weight_kg.covering(year, age)
        counts.append(fish)
        if fish is not None and (weight or not fish):
            kg += fish * (weight or 0)
            continue
        lacking.append(age)
        if fish is None and weight == 0:
            continue  # The two files agree that no fish of this age was seen.
        fish = _nearest(numbers, year, age, above=-1) if fish is None else fish
        weight = weight or _nearest(weight_kg, year, age, above=0)
        if fish is not None and fish > 0:
            left_out_kg += fish * weight if weight else float("inf")
    total = None if None in counts else sum(filter(None, counts))
    return Sum(kg / 1000, total, lacking, left_out_kg / 1000)


def _warn_of_part_left_out(numbers: Table, weight_kg: Table, year: int, own: Sum) -> None:
    size = f", about {own.left_out_t:.3g} t going by the nearest years" if own.left_out_t else ""
    numbers.file.warn(
        f"age {describe_years(own.lacking)} of {year} lacks a number (line {numbers.line(year)}) "
        f"or a weight ({weight_kg.name}), so the catch of {own.tonnes:,.6g} t is without those "
        f"fish{size}. Enter the value, or give the year's tonnes in a file of totals (caton)."
    )


def _warn_of_unknown(table: Table, years: list[int], cause: str) -> None:
    if years:
        fleet = table.file.file.source.constants.get("fleet", "all")
        table.file.warn(
            f"the catch of {describe_years(years)} (first on line {table.line(years[0])}) {cause}. "
            f"It is unknown, and has no row in catches. Give its tonnes in data/catches.csv, for "
            f"the fleet {fleet}, or in a file of totals (caton)."
        )


def _compare(
    stated: Table, sums: dict[int, Sum], unaged_t: dict[int, float], used: list[int]
) -> None:
    file = stated.file
    file.notes.append("A check on catch_t, which is summed from numbers and weights.")
    if used:
        file.notes.append(f"Gives catch_t in {describe_years(used)}, where no sum can be made.")
    ratios = _ratios(stated, sums, unaged_t)
    if ratios:
        low, high = min(ratios.values()), max(ratios.values())
        file.notes.append(f"The sums are {low:.0%} to {high:.0%} of these totals.")
    if far := {year: ratio for year, ratio in ratios.items() if abs(ratio - 1) > TOLERANCE}:
        worst = max(far, key=lambda year: abs(far[year] - 1))
        file.warn(
            f"numbers times weights are over {TOLERANCE:.0%} from these totals in "
            f"{describe_years(list(far))}, and are {far[worst]:.0%} of the total in {worst} (line "
            f"{stated.line(worst)}). The sums are used as the catch. Check the three files."
        )
    if outside := [year for year in stated.years if year not in sums and stated.at(year)]:
        file.warn(
            f"the totals of {describe_years(outside)} are not used, as the catch numbers do not "
            "have those years. To use them, give the numbers a row of -1 for each year."
        )


def _ratios(stated: Table, sums: dict[int, Sum], unaged_t: dict[int, float]) -> dict[int, float]:
    return {
        year: (own.tonnes + unaged_t.get(year, 0)) / stated_t
        for year, own in sums.items()
        if own.tonnes and not own.lacking and (stated_t := stated.at(year))
    }


def check_units(catch: Catch) -> None:
    """Numbers times weights must be of the size of the totals. A title that spoils it is wrong."""
    numbers, weight_kg, stated = catch.numbers, catch.weight_kg, catch.tonnes
    if numbers is None or weight_kg is None or stated is None or stated.ages:
        return

    def ratio() -> float:
        sums = {year: _sum_of_products(numbers, weight_kg, year) for year in numbers.years}
        return median(_ratios(stated, sums, catch.unaged_t).values() or [1.0])

    if 0.1 < (found := ratio()) < 10:
        return
    titled = [t for t in (numbers, weight_kg, stated) if t.factor != t.untitled_factor]
    for table in titled:
        table.factor = table.untitled_factor
        table.file.warn(
            "the unit in the title is not followed, since numbers times weights would then be "
            f"{found:.3g} times the totals in {stated.name}. Check the units of all three files."
        )
    if not titled or not 0.1 < ratio() < 10:
        raise InputError(
            f"Numbers times weights come to {found:.3g} times the tonnes in {stated.name}. If the "
            f"numbers in {numbers.name} are in another unit, set `numbers_unit` in the [[source]] "
            f"to one of {', '.join(FISH)}. For weights in grams, or totals in kg or thousand "
            "tonnes, write that unit in the file's title."
        )
