from itertools import combinations

import numpy as np
import pytest
from scipy import ndimage

from tamure.analysis.spatial.closures.search import Search


def lattice(side):
    position = np.indices((side, side)).reshape(2, -1).T
    beside = (position + np.array([[0, -1], [0, 1], [-1, 0], [1, 0]])[:, None]).clip(0, side - 1)
    return beside @ (side, 1), position


def in_one_piece(cells, side):
    return ndimage.label(np.isin(np.arange(side**2), list(cells)).reshape(side, side))[1] == 1


@pytest.mark.parametrize("connected", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_best_of_all_sets(seed, connected):
    neighbours, position = lattice(5)
    worth = np.random.default_rng(seed).lognormal(size=25)

    def score(cells):
        """Closed neighbours shelter each other."""
        at = sorted(cells)
        return worth[at].sum() + 0.2 * np.isin(neighbours[:, at], at).sum()

    found = Search(score, neighbours, position, size=3, connected=connected, candidates=400).run()
    allowed = (c for c in combinations(range(25), 3) if not connected or in_one_piece(c, 5))
    assert found.improvements[-1][1] == set(max(allowed, key=score))
    assert found.settled


def test_it_keeps_to_its_budget_and_says_that_it_was_cut_short():
    calls = []

    def score(cells):
        calls.append(cells)
        return sum(cell % 12 == 5 for cell in cells)

    found = Search(score, *lattice(12), size=12, connected=True, candidates=60).run()
    assert len(calls) == len(set(calls)) == found.judged == 60
    assert not found.settled
    assert len(found.improvements) > 1
    assert all(len(cells) == 12 and in_one_piece(cells, 12) for _, cells in found.improvements)


def test_there_may_be_no_connected_set_of_the_size():
    alone = np.tile(np.arange(4), (4, 1))
    assert Search(len, alone, lattice(2)[1], size=2, connected=True, candidates=50).run() is None
