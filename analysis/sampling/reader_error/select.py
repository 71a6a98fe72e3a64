"""Which readings are compared."""

from dataclasses import dataclass

import polars as pl

from ...arrays import Array
from ...contract import AnalysisError, match_code, where, with_optional
from ...frames import refuse
from .settings import ReaderErrorSettings

# No reader takes a fish this old for one of age 0, so such a 0 stands for an unreadable otolith.
_FAR_FROM_ZERO = 4


@dataclass(frozen=True)
class Comparison:
    readings: pl.DataFrame
    """With `person` for the reader's code, and `reader` naming the round too if need be."""
    readers: list[str]
    ages: Array
    """Fish, in order of id, by reader; NaN where unread."""
    plus_age: int | None
    """The age that stands for all older readings too."""
    warnings: list[str]

    def positions(self, name: str) -> list[int]:
        """The columns of `ages` that one person read."""
        person = match_code(name, self.readings["person"].unique(), "compared reader")
        labels = set(self.readings.filter(person=person)["reader"])
        return [at for at, reader in enumerate(self.readers) if reader in labels]


def select_readings(
    settings: ReaderErrorSettings, readings: pl.DataFrame, otoliths: pl.DataFrame | None
) -> Comparison:
    warnings = []
    if settings.stock is not None and "stock" in readings.columns:
        if unassigned := readings["stock"].null_count():
            warnings.append(
                f"{unassigned:,} readings are left out, as neither they nor their otoliths name a "
                "stock."
            )
        readings = readings.drop_nulls("stock")
    readings = _with_fish(readings, otoliths)
    if readings.is_empty():
        raise AnalysisError(
            " ".join(["There are no readings of this stock in data/readings.csv.", *warnings])
        )
    readings = _chosen(settings, readings, warnings)
    _check(readings)
    readings = _without_false_zeros(readings, warnings)
    readers = sorted(readings["reader"].unique())
    if len(readers) < 2:
        raise AnalysisError(
            f"Only {readers[0]} read these fish. Reader error needs two readers, or two rounds by "
            "one, as in round = [1, 2]."
        )

    needed = len(readers) if settings.complete_cases else 2
    rule = "by every reader" if settings.complete_cases else "at least twice"
    kept = readings.filter(pl.col("age").count().over("fish_id") >= needed).drop_nulls("age")
    if kept.is_empty():
        raise AnalysisError(
            f"No fish was read {rule} ({', '.join(readers)}). Check that readings of one fish "
            "share its fish_id, and the settings readers, round and complete_cases."
        )
    if left_out := readings["fish_id"].n_unique() - kept["fish_id"].n_unique():
        warnings.append(f"{left_out:,} fish were not read {rule}, and are left out.")
    if alone := sorted(set(readers) - set(kept["reader"])):
        warnings.append(f"Left out for sharing no fish with another reader: {', '.join(alone)}.")
        readers = [reader for reader in readers if reader not in alone]

    plus = None
    if kept["plus_group"].any():
        plus = int(kept.filter("plus_group")["age"].to_numpy().min())
        warnings.append(f"Some ages were read as {plus}+, so all older ones count as {plus}.")
        kept = kept.with_columns(pl.col("age", "agreed_age").clip(upper_bound=plus))

    kept = kept.with_columns(pl.col("age").cast(pl.Int64)).sort("fish_id", "reader")
    # Readers are numbered, as a reader's code could be any column's name.
    wide = kept.with_columns(pl.col("reader").rank("dense")).pivot(
        "reader", index="fish_id", values="age"
    )
    ages = wide.sort("fish_id").select(str(n + 1) for n in range(len(readers)))
    return Comparison(kept, readers, ages.cast(pl.Float64).to_numpy(), plus, warnings)


def _with_fish(readings: pl.DataFrame, otoliths: pl.DataFrame | None) -> pl.DataFrame:
    readings = with_optional(
        readings, round=pl.Int64, plus_group=pl.Boolean, source_file=pl.String, source_line=pl.Int64
    ).select(
        pl.col("fish_id").cast(pl.String),
        pl.col("reader").cast(pl.String).alias("person"),
        pl.col("age").cast(pl.Float64).fill_nan(None),
        pl.col("round").fill_null(1),
        "plus_group",
        "source_file",
        "source_line",
    )
    fish = with_optional(
        readings.select("fish_id").clear() if otoliths is None else otoliths,
        age=pl.Int64,
        plus_group=pl.Boolean,
        year=pl.Int64,
        area=pl.String,
    ).select(
        pl.col("fish_id", "area").cast(pl.String),
        pl.col("year").cast(pl.Int64),
        # A plus group is no age to hold a reading against.
        agreed_age=pl.when(~pl.col("plus_group").fill_null(False)).then("age").cast(pl.Int64),
    )
    if fish["fish_id"].is_duplicated().any():
        raise AnalysisError("A fish_id is repeated among the otoliths. Give each fish its own.")
    return readings.join(fish, on="fish_id", how="left")


def _chosen(
    settings: ReaderErrorSettings, readings: pl.DataFrame, warnings: list[str]
) -> pl.DataFrame:
    if settings.readers is not None:
        known = readings["person"].unique()
        named = [*settings.readers, *filter(None, [settings.reference_reader])]
        people = [match_code(name, known, "reader") for name in named]
        readings = readings.filter(pl.col("person").is_in(people))
    rounds = {settings.round} if isinstance(settings.round, int) else set(settings.round)
    for column, wanted in (("round", rounds), ("year", settings.years)):
        if wanted is None:
            continue
        present = sorted(readings[column].drop_nulls().unique())
        if absent := sorted(set(wanted) - set(present)):
            raise AnalysisError(
                f"There are no readings with {column} {absent[0]}; the readings have "
                f"{', '.join(map(str, present)) or 'none'}."
            )
        if blank := readings[column].null_count():
            warnings.append(f"{blank:,} readings are left out, as their fish have no {column}.")
        readings = readings.filter(pl.col(column).is_in(list(wanted)))
    if settings.readers is not None:
        for name in settings.readers:
            match_code(name, readings["person"].unique(), "reader, in these rounds and years,")
    label = pl.format("{} round {}", "person", "round") if len(rounds) > 1 else pl.col("person")
    return readings.with_columns(reader=label)


def _without_false_zeros(readings: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    age = pl.col("age")
    youngest = age.filter(age > 0).min()
    surely_older = (youngest.over("fish_id") >= _FAR_FROM_ZERO).fill_null(False)
    false_zeros = readings.filter(age == 0, surely_older).sort("fish_id", "reader")
    for first in false_zeros.head(1).to_dicts():
        warnings.append(
            f"{where(first)}: {first['reader']} read fish {first['fish_id']} as 0, but its other "
            f"readings are {_FAR_FROM_ZERO} or more. Such a 0 is taken as not read "
            f"({false_zeros.height:,} in all). Leave the age of an unreadable otolith blank."
        )
    readings = readings.with_columns(
        pl.when((pl.col(name) != 0) | ~surely_older).then(name) for name in ("age", "agreed_age")
    )
    zeros = readings.filter(age == 0, youngest >= _FAR_FROM_ZERO).sort("fish_id", "reader")
    for first in zeros.head(1).to_dicts():
        warnings.append(
            f"{where(first)}: {zeros['fish_id'].n_unique():,} fish are read as 0, and no other "
            f"as under {_FAR_FROM_ZERO}. They count as agreed ages of 0. If the otoliths were "
            "unreadable, leave their ages blank."
        )
    return readings


def _check(readings: pl.DataFrame) -> None:
    age = pl.col("age")
    faults = {
        "has an age that is not a whole number from 0 to 300": ~age.is_between(0, 300)
        | (age != age.floor()),
        "was read twice by one reader in one round; number the rounds": pl.len().over(
            "fish_id", "reader"
        )
        > 1,
    }
    for cause, fault in faults.items():
        refuse(readings.filter(fault).sort("fish_id", "source_line"), f"fish {{fish_id}} {cause}.")
