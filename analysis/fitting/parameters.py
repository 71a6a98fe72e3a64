"""A model's parameters as one vector: their names, scales, bounds and priors."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations
from typing import Any, NamedTuple, Self

import numpy as np

from ..contract import AnalysisError
from .priors import Prior
from .settings import Estimated, ParameterSettings


@dataclass(frozen=True)
class Parameter:
    """One number. Its start and bounds are on the scale on which it is reported."""

    name: str
    start: float
    lower: float = -math.inf
    upper: float = math.inf
    log: bool = False
    """Whether the search works on its logarithm."""
    free: bool = True
    random: bool = False
    """Whether it is integrated out."""
    essential: bool = False
    """Whether the fit is worthless if the data do not determine it."""
    of: Mapping[str, Any] = field(default_factory=dict)
    """What it belongs to, by column of the `parameters` table: fleet, series, year, age."""
    prior: Prior | None = None
    start_is_set: bool = False
    """Whether the user chose its start, which a model must then leave alone."""
    cure: str = ""
    """What to do if it cannot be estimated, beyond fixing it."""
    scale: float | None = None
    """A change that would matter, on the search scale. The search works in these units, or in 1s.

    If it is given, a fit fails when so large a change makes next to no difference.
    """

    @property
    def label(self) -> str:
        """Its key in the settings, such as `a50.trawl.1990`."""
        return ".".join([self.name, *map(str, self.of.values())])

    def matches(self, key: str) -> bool:
        """`a50` is every a50, and `a50.trawl` is those of that fleet."""
        name, _, rest = key.partition(".")
        if name != self.name:
            return False
        own = [_plain(part) for part in self.of.values()]
        orders = (order for count in range(len(own)) for order in permutations(own, count + 1))
        return not rest or any(_plain(rest) == ".".join(order) for order in orders)

    def to_search_scale(self, value: float) -> float:
        if not self.log:
            return value
        return math.log(value) if value > 0 else -math.inf


class Block(NamedTuple):
    """A run of the vector that the model takes as one array."""

    key: str
    start: int
    stop: int
    log: bool


@dataclass(frozen=True)
class Parameters:
    """Vectors here, and wherever they are called `x`, are on the search scale."""

    each: tuple[Parameter, ...]
    blocks: tuple[Block, ...]

    @classmethod
    def from_blocks(cls, blocks: Mapping[str, Sequence[Parameter]]) -> Self:
        each: list[Parameter] = []
        runs = []
        for key, members in blocks.items():
            runs.append(
                Block(key, len(each), len(each) + len(members), any(p.log for p in members))
            )
            each += members
        return cls(tuple(each), tuple(runs))

    def __len__(self) -> int:
        return len(self.each)

    @property
    def labels(self) -> list[str]:
        return [p.label for p in self.each]

    @property
    def start(self) -> np.ndarray:
        return np.array([p.to_search_scale(p.start) for p in self.each], float)

    @property
    def lower(self) -> np.ndarray:
        return np.array([p.to_search_scale(p.lower) for p in self.each], float)

    @property
    def upper(self) -> np.ndarray:
        return np.array([p.to_search_scale(p.upper) for p in self.each], float)

    @property
    def scale(self) -> np.ndarray:
        return np.array([p.scale or 1.0 for p in self.each])

    @property
    def free(self) -> np.ndarray:
        return np.array([p.free for p in self.each])

    @property
    def random(self) -> np.ndarray:
        return np.array([p.free and p.random for p in self.each])

    def in_blocks(self, *keys: str) -> np.ndarray:
        """A mask of the vector; a key that the model does not have selects nothing."""
        mask = np.zeros(len(self), bool)
        for block in self.blocks:
            mask[block.start : block.stop] = block.key in keys
        return mask

    def find(self, key: str) -> list[int]:
        """The positions of the parameters that a key of the settings names."""
        found = [i for i, p in enumerate(self.each) if p.matches(key)]
        # Where fleets are numbered, `selectivity.1.2` is fleet 1 at age 2 and not also the reverse.
        name, _, rest = key.partition(".")
        opening = f"{_plain(rest)}."

        def leads(p: Parameter) -> bool:
            return any(opening.startswith(f"{_plain(part)}.") for part in [*p.of.values()][:1])

        if any(p.name == name and leads(p) for p in self.each):
            found = [i for i in found if leads(self.each[i])]
        if not found:
            names = sorted({p.name for p in self.each})
            nearest = difflib.get_close_matches(key, [*names, *self.labels], n=1)
            hint = f' Did you mean "{nearest[0]}"?' if nearest else ""
            raise AnalysisError(
                f'This model has no parameter "{key}".{hint} It has {", ".join(names)}.'
            )
        return found

    def natural(self, x: np.ndarray) -> np.ndarray:
        """A vector, or one in each column, on the scale on which it is reported."""
        values = np.array(x, float)
        logs = np.array([p.log for p in self.each])
        values[logs] = np.exp(values[logs])
        return values

    def changed(self, positions: Iterable[int], **fields: Any) -> Self:
        each = list(self.each)
        for position in positions:
            each[position] = replace(each[position], **fields)
        return replace(self, each=tuple(each))

    def with_settings(self, settings: ParameterSettings) -> Self:
        """Apply the user's choices; a longer key overrides a shorter one."""
        chosen = {
            position: key
            for key in sorted(settings, key=lambda key: (key.count("."), key))
            for position in self.find(key)
        }
        each = list(self.each)
        for position, key in chosen.items():
            each[position] = _configured(each[position], key, settings[key])
        return replace(self, each=tuple(each))


def _configured(parameter: Parameter, key: str, setting: float | Estimated) -> Parameter:
    if not isinstance(setting, Estimated):
        if parameter.log and setting < 0:
            raise AnalysisError(f'parameters."{key}" is {setting:g}, but cannot be negative.')
        return replace(parameter, start=setting, free=False, start_is_set=True)
    if parameter.log and any(v is not None and v <= 0 for v in (setting.start, setting.upper)):
        raise AnalysisError(f'parameters."{key}" is positive: its start and upper must be too.')
    lower = parameter.lower if setting.lower is None else setting.lower
    upper = parameter.upper if setting.upper is None else setting.upper
    start = next(v for v in (setting.start, setting.mean, parameter.start) if v is not None)
    # What the user gives outranks a default bound.
    if setting.lower is None and (upper <= lower or (setting.start is not None and start < lower)):
        lower = -math.inf
    if setting.upper is None and (upper <= lower or (setting.start is not None and start > upper)):
        upper = math.inf
    prior = None
    if setting.prior:
        prior = Prior(setting.prior, setting.mean or 0.0, setting.sd or 0.0, lower, upper)
        if setting.prior in ("lognormal", "log_uniform") and not parameter.log:
            lower = max(lower, 1e-9)
    return replace(
        parameter,
        start=min(max(start, lower), upper),
        lower=lower,
        upper=upper,
        free=True,
        prior=prior,
        start_is_set=setting.start is not None,
    )


def _plain(part: Any) -> str:
    return re.sub(r"[\s_]", "", str(part)).lower()
