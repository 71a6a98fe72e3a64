"""Proportions at age, rearranged as effective numbers of fish by sample and year class."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...arrays import Array, Mask
from ...contract import AnalysisError, match_code, where, with_optional
from ...frames import refuse
from .settings import YearClassSettings

KEY = ["year", "fleet", "area", "season", "sample"]
_MAX_PROPORTION_SUM = 1.1  # rounding can pass 1, but percentages and counts must be caught


@dataclass(frozen=True)
class Samples:
    """Each array has a row per sample and a column per year class."""

    about: pl.DataFrame
    """A row per sample: its key, `label`, `effective_n` and `effective_n_from`."""
    year_classes: NDArray[np.int64]
    """Consecutive."""
    fish: Array
    """M·p of Gilbert & Taylor; 0 where a cell is not used."""
    used: Mask

    @property
    def ages(self) -> NDArray[np.int64]:
        return self.about["year"].to_numpy()[:, None] - self.year_classes

    @property
    def present(self) -> Mask:
        """The year classes that some sample could have held."""
        return np.asarray(self.used.any(axis=0))

    def only(self, cells: Mask) -> Self:
        """These cells (or year classes), less any sample left with no finite total mortality.

        That is one whose fish are all in its youngest or its oldest age: it tells nothing of β.
        """
        used = self.used & cells
        fish = np.where(used, self.fish, 0.0)
        rank = used.cumsum(axis=1)
        keep = ((fish > 0) & (rank > 1)).any(axis=1)
        keep &= ((fish > 0) & (rank < rank[:, -1:])).any(axis=1)
        return replace(
            self, about=self.about.filter(np.asarray(keep)), fish=fish[keep], used=used[keep]
        )

    def within(self, min_age: int, max_age: int | None) -> Mask:
        oldest = np.inf if max_age is None else max_age
        return self.used & (self.ages >= min_age) & (self.ages <= oldest)

    def aged(self, min_age: int, max_age: int | None) -> Self:
        return self.only(self.within(min_age, max_age))


def tidy_compositions(compositions: pl.DataFrame, settings: YearClassSettings) -> pl.DataFrame:
    """The chosen rows in a fixed order, each with its sample's `label`."""
    rows = with_optional(
        compositions,
        stock=pl.String,
        fleet=pl.String,
        area=pl.String,
        season=pl.String,
        sample=pl.String,
        cell=pl.String,
        plus_group=pl.Boolean,
        cv=pl.Float64,
        effective_n=pl.Float64,
        sample_size=pl.Float64,
    ).with_columns(
        pl.col("year", "age").cast(pl.Int64),
        pl.col("stock", *KEY[1:]).cast(pl.String),
        pl.col("proportion", "cv", "effective_n", "sample_size").cast(pl.Float64).fill_nan(None),
        pl.col("plus_group").fill_null(False),
    )
    sample, cell = pl.col("sample"), pl.col("cell").cast(pl.String)
    rows = rows.with_columns(sample=pl.coalesce(sample + " " + cell, sample, cell))
    stocks = rows["stock"].drop_nulls().unique()
    if stocks.len() and settings.stock is not None:
        rows = rows.filter(pl.col("stock") == match_code(settings.stock, stocks, "stock"))
    elif stocks.len() > 1:
        raise AnalysisError(f"The samples are of {', '.join(stocks.sort())}. Set `stock`.")
    if rows.is_empty():
        raise AnalysisError(
            f"There are no age compositions of {settings.stock or 'any stock'}. Add the table "
            "age_compositions, or set `catch_at_age` to the name of an analysis of that kind."
        )
    if settings.fleets is not None:
        fleets = [match_code(fleet, rows["fleet"], "fleet") for fleet in settings.fleets]
        rows = rows.filter(pl.col("fleet").is_in(fleets))
    label = pl.concat_str(pl.col(KEY).cast(pl.String), separator=" ", ignore_nulls=True)
    rows = rows.with_columns(label=label).sort(*KEY, "age")
    _check(rows)
    return rows


def _check(rows: pl.DataFrame) -> None:
    faults = {
        "needs a year, an age and a proportion, none of them negative": (
            pl.any_horizontal(pl.col("year", "age", "proportion").fill_null(-1) < 0)
        ),
        "has this age twice. Tell the samples apart in the column `sample`": (
            pl.len().over(*KEY, "age") > 1
        ),
        "has proportions that sum to far more than 1. Divide percentages or counts by their sum": (
            pl.col("proportion").sum().over(KEY) > _MAX_PROPORTION_SUM
        ),
        "has a plus group that is not its oldest age": (
            pl.col("plus_group") & (pl.col("age") < pl.col("age").max().over(KEY))
        ),
    }
    for cause, fault in faults.items():
        refuse(rows.filter(fault), f"the sample {{label}} {cause}.")


def commonest_age(rows: pl.DataFrame) -> int:
    totals = rows.group_by("age").agg(pl.col("proportion").filter(~pl.col("plus_group")).sum())
    return totals.sort("proportion", "age", descending=[True, False])["age"][0]


def gather_samples(rows: pl.DataFrame, settings: YearClassSettings) -> Samples:
    """Every sample, at each age from its youngest row to its oldest. Plus groups are left out."""
    born = (rows["year"] - rows["age"]).to_numpy()
    year_classes = np.arange(born.min(), born.max() + 1)
    groups = rows.partition_by(KEY, maintain_order=True)
    sizes = [_effective_n(group, settings) for group in groups]
    fish = np.zeros((len(groups), len(year_classes)))
    used = np.zeros(fish.shape, dtype=bool)
    for index, (group, (size, _)) in enumerate(zip(groups, sizes, strict=True)):
        columns = (group["year"] - group["age"]).to_numpy() - year_classes[0]
        exact = ~group["plus_group"].to_numpy()
        used[index, columns.min() : columns.max() + 1] = True
        used[index, columns[~exact]] = False
        fish[index, columns[exact]] = size * group["proportion"].to_numpy()[exact]
    about = pl.concat(group.select(*KEY, "label").head(1) for group in groups).with_columns(
        effective_n=pl.Series([size for size, _ in sizes], dtype=pl.Float64),
        effective_n_from=pl.Series([source for _, source in sizes]),
    )
    return Samples(about, year_classes, fish, used)


def effective_n_from_cvs(ages: Array, proportions: Array, cvs: Array) -> float | None:
    """The simple random sample with the same variance of mean age (Gilbert & Taylor, §3.1)."""
    variance = np.sum((ages * proportions * cvs) ** 2)
    random_variance = np.sum(ages**2 * proportions * (1 - proportions))
    return float(random_variance / variance) if variance > 0 else None


def _effective_n(sample: pl.DataFrame, settings: YearClassSettings) -> tuple[float, str]:
    first: dict[str, Any] = sample.row(0, named=True)
    opening = f"{where(first)}: the sample {first['label']}"
    chosen = settings.effective_n_from
    sources = ["effective_n", "cv", "sample_size"] if chosen == "auto" else [chosen]
    for source in sources:
        given = sample.drop_nulls(source)
        if given.is_empty():
            continue
        if source == "cv":
            # No share of a sample is known exactly: a c.v. of 0 was not worked out.
            given = given.filter(pl.col("cv") > 0)
            size = effective_n_from_cvs(*given.select("age", "proportion", "cv").to_numpy().T)
            if size is None:
                continue
        elif given[source].n_unique() > 1:
            raise AnalysisError(
                f"{opening} has more than one {source}. Give the whole sample's on every row."
            )
        else:
            size = given[source][0] / (
                1 if source == "effective_n" else settings.sample_size_divisor
            )
        if not 0 < size < np.inf:
            raise AnalysisError(f"{opening} has an effective size of {size:g}, from its {source}.")
        return size, source
    if settings.default_effective_n is None:
        raise AnalysisError(
            f"{opening} has no {' or '.join(sources)}, so its weight is unknown. "
            "Add such a column, or set `default_effective_n`."
        )
    return settings.default_effective_n, "default_effective_n"
