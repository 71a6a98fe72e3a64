"""Selectivity curves, and their parameters."""

from typing import Any

import numpy as np
import polars as pl
from scipy.stats import norm

from ...contract import AnalysisError, match_code
from ...fitting.parameters import Parameter
from ..model.selectivity import Curve
from ..settings import SelectivitySettings
from . import biology, schedules
from .catches import fleet_settings
from .codes import by_code, find_code
from .context import Context
from .plus_group import pooled

DEFAULT = "default"
SELECTIVITY_PARAMETERS = (
    "selectivity",
    "a50",
    "a50_to_95",
    "peak_age",
    "left_width",
    "right_width",
)


class Curves:
    """Builds each curve once, when a fleet or survey first asks for it."""

    def __init__(self, context: Context, maturity: np.ndarray) -> None:
        self._context = context
        self._ready_made = {"all": np.ones_like(maturity), "mature": maturity}
        frames, settings = context.frames, context.settings
        given = frames.at_age.filter(pl.col("quantity") == "selectivity")["fleet"].drop_nulls()
        names = [*frames.catches["fleet"], *frames.age_compositions["fleet"], *given]
        self._names: list[str] = []
        tables = {k: v for k, v in settings.selectivity.items() if k != DEFAULT}
        for name in [*dict.fromkeys(names), *tables]:
            if find_code(name, self._names) is None:
                self._names.append(name)
        self._tables = by_code(tables, self._names, "selectivity curve")
        self._lenders = {
            fleet: own.selectivity
            for fleet, own in fleet_settings(context).items()
            if own.selectivity and not find_code(own.selectivity, [fleet])
        }
        self.built: dict[str, Curve] = {}

    def has(self, name: str) -> bool:
        return find_code(name, self._names) is not None

    def is_described(self, name: str) -> bool:
        """Whether the settings or `at_age` speak of this curve."""
        given = schedules.rows_of(self._context.frames, "selectivity", name)
        return find_code(name, self._tables) is not None or not given.is_empty()

    @property
    def knows_lengths(self) -> bool:
        return self._context.frames.growth_schedule is not None

    def get(self, name: str) -> str:
        """The key of a curve in `built`. A fleet that borrows a curve stands for that curve."""
        known, borrowers = [*self._names, *self._ready_made], []
        while (key := match_code(name, known, "selectivity curve")) in self._lenders:
            if key in borrowers:
                raise AnalysisError(
                    f"{', '.join(borrowers)} borrow their selectivity in a circle. Remove "
                    f"fleets.{key}.selectivity."
                )
            borrowers.append(key)
            name = self._lenders[key]
        if key not in self.built:
            ready = key in self._ready_made and key not in self._names
            self.built[key] = self._fixed(key, self._ready_made[key]) if ready else self._build(key)
        return key

    def above_length(self, name: str, min_length_cm: float, *, by_weight: bool) -> str:
        """The share of each age longer than a length, which is normal about the growth curve."""
        context = self._context
        mean_cm = schedules.from_growth(context, "length_cm")
        cv = context.settings.length_cv
        z = (min_length_cm / mean_cm - 1) / cv
        share = norm.sf(z)
        if by_weight:
            # The longer fish of an age are its heavier ones: the tail's share of length cubed.
            tail = 3 * cv + 3 * cv**2 * z + cv**3 * (z**2 + 2)
            share += tail * norm.pdf(z) / (1 + 3 * cv**2)
        table, size = (schedules.every_year(context, row) for row in (share, mean_cm**3))
        table = pooled(context, f"selectivity of {name}", table, by=size if by_weight else None)
        self.built[name] = self._fixed(name, table)
        return name

    def check_all_used(self) -> None:
        if unused := [name for name in self._tables if name not in self.built]:
            raise AnalysisError(
                f"selectivity.{unused[0]} belongs to no fleet or survey. The curves in use are "
                f"{', '.join(self.built)}. Correct its name, or remove it."
            )

    def _fixed(self, name: str, table: np.ndarray) -> Curve:
        return Curve(table[..., None], name, "given", (), (), ())

    def _build(self, name: str) -> Curve:
        context = self._context
        default = context.settings.selectivity.get(DEFAULT, SelectivitySettings())
        own = self._tables.get(name, SelectivitySettings()).model_dump(exclude_none=True)
        settings = default.model_copy(update=own)
        has_data = not schedules.rows_of(context.frames, "selectivity", name).is_empty()
        form = settings.form or ("given" if has_data else "logistic")
        if settings.blocks and form in ("given", "flat") and "blocks" in own:
            raise AnalysisError(f"selectivity.{name} is {form}, so it cannot have blocks.")
        context.warnings += [
            f'selectivity.{name}.{key} has no effect, as the form is {form}, not "by_age".'
            for key in ("max_age", "full_age")
            if key in own and form != "by_age"
        ]
        caught = np.tile(context.ages >= (settings.min_age or 0), (len(context.years), 1))
        if not caught.any():
            raise AnalysisError(f"selectivity.{name}.min_age is above the model's last age.")
        if form == "flat":
            return self._fixed(name, caught.astype(float))
        if form == "given":
            table = biology.at_age(context, "selectivity", name)
            if table is None:
                raise AnalysisError(
                    f"at_age has no selectivity for {name}. Add it, or choose another form."
                )
            return self._fixed(name, table * caught)

        starts = sorted({context.first_year, *self._blocks(name, settings)})
        owners = [{"fleet": name} | ({"year": year} if len(starts) > 1 else {}) for year in starts]
        slots = self._declare(name, form, settings, owners)
        return Curve(
            caught[..., None].astype(float),
            name,
            form,
            tuple(context.ages.tolist()),
            tuple((np.searchsorted(starts, context.years, side="right") - 1).tolist()),
            slots,
        )

    def _blocks(self, name: str, settings: SelectivitySettings) -> list[int]:
        context, starts = self._context, settings.blocks or []
        inside = [year for year in starts if context.first_year <= year <= context.last_year]
        if len(inside) < len(starts):
            context.warnings.append(
                f"Selectivity blocks of {name} that start outside {context.first_year}–"
                f"{context.last_year} are not used."
            )
        return inside

    def _declare(
        self, name: str, form: str, settings: SelectivitySettings, owners: list[dict[str, Any]]
    ) -> tuple[int, ...]:
        context = self._context
        youngest = max(settings.min_age or 0, int(context.ages[0]))
        oldest = int(context.ages[-1])
        commonest = int(np.clip(self._commonest_age(name), youngest, oldest))
        cure = (
            f"Selectivity is estimated from age compositions: add some for {name}, give its curve "
            f'in at_age, or borrow another, as in fleets.{name}.selectivity = "other".'
        )
        if form == "by_age":
            last = (
                oldest if settings.max_age is None else min(max(settings.max_age, youngest), oldest)
            )
            full = min(commonest, last) if settings.full_age is None else settings.full_age
            if not youngest <= full <= last:
                raise AnalysisError(f"selectivity.{name}.full_age must be {youngest} to {last}.")
            context.blocks[f"selectivity.{name}"] = [
                Parameter(
                    "selectivity",
                    1.0 if age >= full else 0.4 ** min(full - age, 5),
                    1e-4,
                    20,
                    log=True,
                    free=age != full,
                    of=of | {"age": age},
                    cure=f"Let the oldest ages share a value with selectivity.{name}.max_age.",
                )
                for of in owners
                for age in range(youngest, last + 1)
            ]
            return tuple((np.clip(context.ages, youngest, last) - youngest).tolist())

        rise = max(0.3 * commonest, 1.0)
        shapes = {
            "logistic": {
                "a50": (commonest - rise / 2, 0, oldest, False),
                "a50_to_95": (rise, 0.1, 2 * oldest, True),
            },
            "double_normal": {
                "peak_age": (commonest + 0.5, 0, oldest + 1, False),
                "left_width": (1.5 * rise, 0.2, 10 * oldest, True),
                "right_width": (max(oldest / 2, 2), 0.2, 10 * oldest, True),
            },
        }
        for parameter, (start, lower, upper, log) in shapes[form].items():
            context.blocks[f"{parameter}.{name}"] = [
                Parameter(parameter, max(start, lower), lower, upper, log, of=of, cure=cure)
                for of in owners
            ]
        return ()

    def _commonest_age(self, name: str) -> int:
        samples = self._context.frames.age_compositions.filter(~pl.col("plus_group"))
        own = samples.filter(pl.col("fleet") == (find_code(name, samples["fleet"].unique()) or ""))
        if samples.is_empty():
            return round(float(np.quantile(self._context.ages, 0.25)))
        totals = (
            (samples if own.is_empty() else own).group_by("age").agg(pl.col("proportion").sum())
        )
        return totals.sort(pl.col("proportion").round(9), "age")["age"][-1]
