"""The search for the best set of cells of a given size.

Compact patches from all over the grid are tried first. The best are then improved by exchanging
cells, in the order that the effect of adding or removing each cell alone suggests.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

Cells = frozenset[int]
# The share of the candidates that may go on patches.
PATCH_SHARE = 0.25


@dataclass(frozen=True)
class Found:
    improvements: list[tuple[int, Cells]]
    """Each set that was the best so far, after the number of candidates judged by then."""
    judged: int
    settled: bool
    """Whether every exchange of one cell of the best set was tried, and none was better."""


class _OutOfCandidatesError(Exception):
    pass


class Search:
    """`neighbours` is (direction, cell), and `position` is (cell, 2). Higher scores are better."""

    def __init__(
        self,
        score: Callable[[Cells], float],
        neighbours: np.ndarray,
        position: np.ndarray,
        *,
        size: int,
        connected: bool,
        candidates: int,
    ) -> None:
        count = neighbours.shape[1]
        ends = (np.tile(np.arange(count), len(neighbours)), neighbours.ravel())
        self._links = csr_array((np.ones(neighbours.size), ends), shape=(count, count))
        self._neighbours, self._position = neighbours, position
        self._score, self._size, self._connected = score, size, connected
        self._candidates = candidates
        self._scores: dict[Cells, float] = {}
        self._improvements: list[tuple[int, Cells]] = []
        self._settled: set[Cells] = set()

    def run(self) -> Found | None:
        """None if the grid has no connected set of the size."""
        with suppress(_OutOfCandidatesError):
            for patch in sorted(self._patches(), key=self._judge, reverse=True):
                cells = patch
                while cells not in self._settled:
                    cells = self._improved(cells)
        if not self._improvements:
            return None
        best = self._improvements[-1][1]
        return Found(self._improvements, len(self._scores), best in self._settled)

    def _judge(self, cells: Cells) -> float:
        if cells not in self._scores:
            if len(self._scores) >= self._candidates:
                raise _OutOfCandidatesError
            score = self._scores[cells] = self._score(cells)
            is_best = not self._improvements or score > self._scores[self._improvements[-1][1]]
            if is_best and self._allowed(cells):
                self._improvements.append((len(self._scores), cells))
        return self._scores[cells]

    def _allowed(self, cells: Cells) -> bool:
        if len(cells) != self._size or not self._connected:
            return len(cells) == self._size
        at = sorted(cells)
        return connected_components(self._links[at][:, at], directed=False)[0] == 1

    def _patches(self) -> list[Cells]:
        """The cells nearest by water to each of some seeds, which are as far apart as can be."""
        patches: dict[Cells, None] = {}
        from_seeds = np.full(len(self._position), np.inf)
        while from_seeds.any() and len(patches) < PATCH_SHARE * self._candidates:
            seed = int(from_seeds.argmax())
            steps = dijkstra(self._links, indices=seed, unweighted=True)
            from_seeds = np.minimum(from_seeds, steps)
            straight = np.linalg.norm(self._position - self._position[seed], axis=1)
            patch = frozenset(np.lexsort((straight, steps))[: self._size].tolist())
            if self._allowed(patch):
                patches[patch] = None
        return list(patches)

    def _improved(self, cells: Cells) -> Cells:
        """A better set, or the same one if no exchange of one cell gives a better."""
        outside = range(len(self._position))
        if self._connected and self._size > 1:
            outside = np.unique(self._neighbours[:, sorted(cells)]).tolist()
        without = {cell: self._judge(cells - {cell}) for cell in sorted(cells)}
        with_ = {cell: self._judge(cells | {cell}) for cell in outside if cell not in cells}
        best, score = cells, self._scores[cells]
        promise = {(o, i): without[o] + with_[i] - 2 * score for o, i in product(without, with_)}
        # One pass makes many exchanges, as the ranking costs more than any of them.
        for out, in_ in sorted(promise, key=lambda pair: -promise[pair]):
            if best != cells and promise[out, in_] <= 0:
                break
            trial = best - {out} | {in_}
            if trial != best and self._allowed(trial) and self._judge(trial) > self._scores[best]:
                best = trial
        if best == cells:
            self._settled.add(cells)
        return best
