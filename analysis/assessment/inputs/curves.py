"""Selectivity curves, and which fleet or survey takes each."""

import numpy as np
import polars as pl
from scipy.stats import norm

from ...at_age import rows_of
from ...codes import by_code, find_code, setting
from ...contract import AnalysisError, match_code
from ..model.selectivity import Curve
from ..settings import SelectivitySettings
from . import biology, schedules
from .catches import fleet_settings
from .context import Context
from .curve_parameters import declare_curve
from .plus_group import pooled

DEFAULT = "default"
FLAT = "all"


class Curves:
    """Builds each curve once, when a fleet or survey first asks for it."""

    def __init__(self, context: Context, maturity: np.ndarray) -> None:
        self._context = context
        self._standard = {FLAT: np.ones_like(maturity), "mature": maturity}
        frames, settings = context.frames, context.settings
        self._gears = {*frames.catches["fleet"], *frames.age_compositions["fleet"]}
        self._taken = self._gears | {*frames.indices["series"]}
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
        for fleet, lender in self._lenders.items():
            self._warn_if_ambiguous(setting("fleets", fleet, "selectivity"), lender)
        self._defaults_used: set[str] = set()
        self.built: dict[str, Curve] = {}

    def has(self, name: str) -> bool:
        return find_code(name, self._names) is not None

    def is_described(self, name: str) -> bool:
        """Whether the settings or `at_age` speak of this curve."""
        given = rows_of(self._context.frames.at_age, "selectivity", name)
        return find_code(name, self._tables) is not None or not given.is_empty()

    @property
    def knows_lengths(self) -> bool:
        return self._context.frames.growth_schedule is not None

    def get(self, name: str) -> str:
        """The key of a curve in `built`. A fleet that borrows a curve stands for that curve."""
        standard = [word for word in self._standard if not self.has(word)]
        known, borrowers = [*self._names, *standard], []
        while (key := match_code(name, known, "selectivity curve")) in self._lenders:
            if key in borrowers:
                raise AnalysisError(
                    f"{', '.join(borrowers)} borrow their selectivity in a circle. Remove "
                    f"{setting('fleets', key, 'selectivity')}."
                )
            borrowers.append(key)
            name = self._lenders[key]
        if key in standard:
            return self.standard(key)
        if key not in self.built:
            self.built[key] = self._build(key)
        return key

    def standard(self, word: str) -> str:
        """The curve `all` or `mature`, even if a fleet or series has that name."""
        key = self.standard_key(word)
        if self.has(key):  # The settings or `at_age` reshape it.
            return self.get(key)
        self.built.setdefault(key, self._fixed(key, self._standard[word]))
        return key

    def standard_key(self, word: str) -> str:
        while find_code(word, self._taken):
            word += " fish"
        return word

    def chosen(self, series: str, name: str, *, at_age: bool) -> str:
        """The curve that an index's setting names."""
        flat = at_age and find_code(name, [FLAT]) is not None
        self._warn_if_ambiguous(setting("indices", series, "selectivity"), name, flat=flat)
        return self.standard(FLAT) if flat else self.get(name)

    def _warn_if_ambiguous(self, key: str, name: str, *, flat: bool = False) -> None:
        if (word := find_code(name, self._standard)) and (gear := find_code(name, self._gears)):
            self._context.warnings.append(
                f'{key} = "{name}" can mean {word} fish, or the curve of the fleet or survey named '
                f"{gear}. It is taken as {'all fish' if flat else 'that curve'}. To remove the "
                f"doubt, give {gear} another name in the data (for Lowestoft files, with "
                "constants.fleet)."
            )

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
        context = self._context
        for name in (name for name in self._tables if name not in self.built):
            cause = "belongs to no fleet or survey"
            if find_code(name, self._taken):
                cause = f"is not used, as {name} has no data in the model or takes another's curve"
            raise AnalysisError(
                f"{setting('selectivity', name)} {cause}. The curves in use are "
                f"{', '.join(self.built)}. Correct its name, or remove it."
            )
        default = context.settings.selectivity.get(DEFAULT, SelectivitySettings())
        keys = default.model_dump(exclude_none=True)
        context.warnings += [
            f"selectivity.default.{key} has no effect, as each curve has its own or a form that "
            "needs none."
            for key in keys
            if key not in self._defaults_used
        ]
        if keys and (gear := find_code(DEFAULT, self._gears)) and len(self._gears) > 1:
            context.warnings.append(
                f"selectivity.default applies to every curve, and not only to that of {gear}. To "
                f"set its curve alone, give {gear} another name in the data."
            )

    def _fixed(self, name: str, table: np.ndarray) -> Curve:
        return Curve(table[..., None], name, "given", (), (), ())

    def _build(self, name: str) -> Curve:
        context = self._context
        default = context.settings.selectivity.get(DEFAULT, SelectivitySettings())
        own = self._tables.get(name, SelectivitySettings()).model_dump(exclude_none=True)
        settings = default.model_copy(update=own)
        given = rows_of(context.frames.at_age, "selectivity", name)
        form = settings.form or ("given" if given.height else "logistic")
        self._check_keys(name, form, set(own))
        caught = np.tile(context.ages >= (settings.min_age or 0), (len(context.years), 1))
        if not caught.any():
            raise AnalysisError(
                f"{setting('selectivity', name, 'min_age')} is above the model's last age."
            )
        if form == "flat":
            # Whoever asks for a flat curve means to set the given one aside.
            context.read |= {("selectivity", fleet) for fleet in given["fleet"]}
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
        slots = declare_curve(context, name, form, settings, owners)
        return Curve(
            caught[..., None].astype(float),
            name,
            form,
            tuple(context.ages.tolist()),
            tuple((np.searchsorted(starts, context.years, side="right") - 1).tolist()),
            slots,
        )

    def _check_keys(self, name: str, form: str, own: set[str]) -> None:
        fixed = form in ("given", "flat")
        if fixed and "blocks" in own and self._tables[name].blocks:
            raise AnalysisError(
                f"{setting('selectivity', name)} is {form}, so it cannot have blocks."
            )
        idle = [] if form == "by_age" else ["max_age", "full_age"]
        self._context.warnings += [
            f"{setting('selectivity', name, key)} has no effect, as the form is {form}, not "
            '"by_age".'
            for key in idle
            if key in own
        ]
        self._defaults_used |= {*SelectivitySettings.model_fields} - {
            *own,
            *idle,
            *["blocks"] * fixed,
        }

    def _blocks(self, name: str, settings: SelectivitySettings) -> list[int]:
        context, starts = self._context, settings.blocks or []
        inside = [year for year in starts if context.first_year <= year <= context.last_year]
        if len(inside) < len(starts):
            context.warnings.append(
                f"Selectivity blocks of {name} that start outside {context.first_year}–"
                f"{context.last_year} are not used."
            )
        return inside
